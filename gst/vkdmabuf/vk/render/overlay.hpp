// Subtitles and the like, blended over a picture inside the render pass that draws it.
#pragma once

#include "vk/render/draw_arena.hpp"
#include "vk/render/draw_plan.hpp"

namespace vkdmabuf {

class OverlayDraws {
 public:
  /// Outside the render pass. `plan` is a DrawPlan::overlay.
  Status prepare(Batch& batch, const DrawPlan& plan, std::span<const Overlay> overlays,
                 Extent target);
  /// Inside it, after the picture.
  void record(Batch& batch) const;

 private:
  struct Draw {
    VkDescriptorSet set;
    VkRect2D area;
    OverlayFrame frame;
  };

  VkPipeline pipeline_ = VK_NULL_HANDLE;
  std::vector<Draw> draws_;
};

}  // namespace vkdmabuf
