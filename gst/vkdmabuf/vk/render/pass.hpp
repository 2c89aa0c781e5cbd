// A pass is all the draws into one frame. For images, that is one render pass for each plane.
#pragma once

#include "vk/memory/batch.hpp"
#include "vk/render/draw_plan.hpp"

namespace vkdmabuf {

struct Pass {
  GpuFramePtr target;
  std::vector<Draw> draws;  ///< Each goes over those before it, and together they fill the target.
  /// Draws that a later job may have in place of some of these. Their descriptors are set aside
  /// now, so that they need no allocation then.
  std::vector<std::shared_ptr<const DrawPlan>> on_standby{};
};

bool pass_can_read(const GpuFrame& frame);
/// Whether bwdif can read both frames in one draw. With the same frame twice, this tells whether it
/// can read that frame at all.
bool can_be_neighbours(const GpuFrame& a, const GpuFrame& b);
bool pass_can_write(const GpuFrame& frame);
/// Whether the GPU's blending of colour attachments gives the right result for this frame's images.
/// That holds only where what lies below a layer is opaque. With `may_use_padding`, the fraction of
/// a blended sample may be left in the unused bits below it, as in P010.
bool pass_can_blend(const Capabilities& caps, const GpuFrame& frame, bool may_use_padding);

Status record_pass(Batch& batch, const Pass& pass);

}  // namespace vkdmabuf
