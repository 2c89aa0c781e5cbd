// The part of a pass's plan that scales, turns and picks fields.
#pragma once

#include "vk/render/draw_plan.hpp"

namespace vkdmabuf {

/// Writer::Scaled has the weights of the source's rows as constants. This returns those rows, if
/// they repeat for each block and are few enough. The crop starts at `corner`.
std::optional<Runs> plan_block_rows(const ConversionPlan& conversion, Extent corner,
                                    Samples samples);

/// The plan must have its writer and its uniforms.
void add_resampling(const Quirks& quirks, DrawPlan& plan, const ConversionPlan& conversion);

}  // namespace vkdmabuf
