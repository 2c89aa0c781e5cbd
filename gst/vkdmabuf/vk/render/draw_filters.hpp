// Plans the filters with which a draw scales, rotates, flips and picks fields.
#pragma once

#include "vk/render/draw_plan.hpp"

namespace vkdmabuf {

/// Writer::Scaled compiles the weights of the source's rows into the shader. This returns the
/// filter for those rows, if it is the same for every block and has few enough taps. The crop
/// starts at `corner`.
std::optional<Runs> plan_block_rows(const ConversionPlan& conversion, Extent corner,
                                    Samples samples);

/// Adds the filters to `plan`, whose `writer`, `constants` and `uniforms` must already be set.
void add_resampling(const Quirks& quirks, DrawPlan& plan, const ConversionPlan& conversion);

}  // namespace vkdmabuf
