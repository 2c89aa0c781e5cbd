// Binds the frames of one draw to its pipelines, and records its vkCmdDraw or vkCmdDispatch calls.
#pragma once

#include "vk/render/draw_arena.hpp"
#include "vk/render/draw_plan.hpp"

namespace vkdmabuf {

class DrawRecorder {
 public:
  struct Source {
    const GpuFrame* frame = nullptr;
    VkImageLayout layout = VK_IMAGE_LAYOUT_UNDEFINED;
  };

  /// All three arguments must outlive the recorder.
  DrawRecorder(Batch& batch, const Draw& draw, const GpuFrame& target)
      : batch_(batch),
        source_(*draw.source),
        target_(target),
        plan_(*draw.plan),
        parts_(draw.parts),
        window_(draw.window.value_or(Rect{0, 0, target.layout.coded})),
        push_(plan_.push) {}

  /// Call this first. `layout` is the one that the source's images are in.
  Status prepare(VkImageLayout layout);
  /// For bwdif, call this next, with the frames of Neighbours. They must outlive the recorder.
  Status add_neighbours(const Source& near, const Source& far);
  /// Records Writer::Image for one plane, inside that plane's render pass.
  Status draw(uint32_t plane, Extent framebuffer);
  /// Records any other writer, for all planes. It calls `barrier` between two dispatches that bind
  /// the same bytes of the target.
  Status dispatch(const std::function<void()>& barrier);

 private:
  /// Whether the draw blends colours by an alpha that lies in another plane of the target.
  [[nodiscard]] bool reads_target_alpha() const;
  Status write_uniforms();
  Status describe_source(VkImageLayout layout);
  Status describe_plane(const Source& source, uint32_t plane, uint32_t binding);
  Status stage_tails();
  Status describe_alpha_plane();
  /// Returns the samples of a plane whose first pixel lies in `pixels`.
  [[nodiscard]] Rect samples_in(uint32_t plane, const Rect& pixels) const;
  /// Returns the samples of a plane that the draw writes, out of all those in `whole`.
  [[nodiscard]] std::vector<Rect> written_samples(uint32_t plane, Extent whole) const;
  /// Returns the first of a row's blocks that the picture hides wholly, and the one after the last.
  [[nodiscard]] Extent hidden_blocks(uint32_t plane, uint32_t samples_per_block) const;
  /// Returns the distance in words from the start of a plane to the corner of the window.
  [[nodiscard]] uint32_t window_offset(uint32_t plane) const;
  Status dispatch_plane(uint32_t plane);
  Status dispatch_planes();
  Status dispatch_scaled();
  Status dispatch_blocks();
  Status bind_all_planes(uint32_t pipeline);
  void push_constants() const;
  Status bind(uint32_t pipeline, const VkDescriptorImageInfo* target_image,
              const VkDescriptorBufferInfo* target_buffer);

  Batch& batch_;
  const GpuFrame& source_;
  const GpuFrame& target_;
  const DrawPlan& plan_;
  std::span<const Rect> parts_;
  Rect window_;
  /// For bwdif, the frame behind each source binding, in the order of shaders/bwdif.glsl.
  std::array<Source, 3> frames_{};
  PushConstants push_;
  UniformRange uniforms_;
  std::array<VkDescriptorImageInfo, kMaxFormatPlanes> images_{};
  std::array<VkDescriptorBufferInfo, kMaxFormatPlanes> buffers_{};
};

}  // namespace vkdmabuf
