// A pass is all the draws into one frame. For images, that is one render pass for each plane.
#pragma once

#include "vk/memory/batch.hpp"
#include "vk/render/draw_plan.hpp"

namespace vkdmabuf {

struct Draw {
  GpuFramePtr source;
  std::shared_ptr<const DrawPlan> plan;
  Neighbours neighbours{};  ///< Only bwdif reads these.
};

struct Pass {
  GpuFramePtr target;
  std::vector<Draw> draws;  ///< The first one fills the target, and the others go over it.
};

bool pass_can_read(const GpuFrame& frame);
/// Whether bwdif can read both frames in one draw. With the same frame twice, this tells whether it
/// can read that frame at all.
bool can_be_neighbours(const GpuFrame& a, const GpuFrame& b);
bool pass_can_write(const GpuFrame& frame);
/// Whether the GPU's blending of colour attachments gives the right result for this frame's images.
/// That holds only where what lies below a layer is opaque.
bool pass_can_blend(const Capabilities& caps, const GpuFrame& frame);

Status record_pass(Batch& batch, const Pass& pass);

}  // namespace vkdmabuf
