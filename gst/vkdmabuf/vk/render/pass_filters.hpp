// The part of a pass's plan that scales, turns and picks fields.
#pragma once

#include "vk/render/pass_plan.hpp"

namespace vkdmabuf {

/// Whether Writer::Scaled can do the work of Writer::Planes, for a source whose visible part starts
/// at `corner`.
bool suits_scaled(const ConversionPlan& conversion, Extent corner = {});

/// The plan must have its writer and its uniforms.
void add_resampling(const Quirks& quirks, PassPlan& plan, const ConversionPlan& conversion);

}  // namespace vkdmabuf
