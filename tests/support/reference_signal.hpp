// What the parts of the reference share: pixels as signal values, apart from any format.
#pragma once

#include "reference.hpp"

namespace test {

/// R', G', B' or Y', Cb, Cr, and alpha. Black is 0, and white and opaque are 1.
using Pixel = std::array<double, 4>;
/// Indices of samples, each with its share.
using Weights = std::vector<std::pair<int, double>>;

double signal_of(double code, const Picture& picture, const Meaning& meaning, int component);
/// Clamped to the codes that there are, and not rounded.
double code_of(double signal, const Picture& picture, const Meaning& meaning, int component);
/// Every pixel of `part`, row by row.
std::vector<Pixel> upsample(const Picture& source, const Meaning& meaning, Region part);
Pixel recolour(Pixel pixel, Picture::Model from_model, const Meaning& from, Picture::Model to_model,
               const Meaning& to);

}  // namespace test
