// Splits a scaling that would keep one shader busy for too long. docs/processing.md defines it.
#pragma once

#include <vector>

#include "video/conversion_plan.hpp"

namespace vkdmabuf {

/// Returns the passes that together do `whole`, in order. Each except the last writes an
/// intermediate picture with 16 bits per sample, for the next one to read. Nearly always the only
/// pass is `whole` itself.
Result<std::vector<ConversionPlan>> plan_steps(const ConversionPlan& whole);

}  // namespace vkdmabuf
