// The one shader pass, between any two surfaces.
#pragma once

#include "vk/memory/batch.hpp"
#include "vk/render/draw_plan.hpp"

namespace vkdmabuf {

bool pass_can_read(const GpuFrame& gpu_frame);
bool pass_can_write(const GpuFrame& gpu_frame);
/// The plan must be the one for these surfaces.
Status record_pass(Batch& batch, const Picture& picture, const GpuFramePtr& target,
                   const DrawPlan& plan);

}  // namespace vkdmabuf
