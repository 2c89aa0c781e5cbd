// Splits a scaling that would keep one shader busy for too long. docs/processing.md defines it.
#pragma once

#include <vector>

#include "video/conversion_plan.hpp"

namespace vkdmabuf {

/// The passes that together do `whole`, in order. Each but the last makes a smaller picture with 16
/// bits in every sample, for the next one to read. Nearly always there is only `whole` itself.
Result<std::vector<ConversionPlan>> plan_steps(const ConversionPlan& whole);

}  // namespace vkdmabuf
