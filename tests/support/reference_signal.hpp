// Helpers that the parts of the reference share. They treat pixels as normalised signal values,
// which do not depend on a format.
#pragma once

#include "reference.hpp"

namespace test {

/// R', G', B' or Y', Cb, Cr, and alpha. Black is 0, and white and opaque are 1.
using Pixel = std::array<double, 4>;
/// The taps of a filter: each is the index of a sample and its weight.
using Weights = std::vector<std::pair<int, double>>;

double signal_of(double code, const Picture& picture, const Meaning& meaning, int component);
/// Returns the code value for `signal`, clamped to the component's bit depth but not rounded.
double code_of(double signal, const Picture& picture, const Meaning& meaning, int component);
/// Returns every pixel of `part`, row by row, with chroma interpolated to full resolution.
std::vector<Pixel> upsample(const Picture& source, const Meaning& meaning, Region part);
Pixel recolour(Pixel pixel, Picture::Model from_model, const Meaning& from, Picture::Model to_model,
               const Meaning& to);

}  // namespace test
