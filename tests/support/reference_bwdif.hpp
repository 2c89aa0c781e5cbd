// The reference for bwdif. It follows docs/processing.md, and shares no code with the plugin.
#pragma once

#include <span>

#include "reference.hpp"

namespace test {

/// Returns the progressive frame for field `number` of a run of interlaced frames, in which frame n
/// holds the fields 2n and 2n + 1. The samples are not rounded.
Picture bwdif(std::span<const Picture> frames, int number, bool top_field_first = true);

}  // namespace test
