#include "vk/render/overlay.hpp"

#include <algorithm>
#include <cmath>

#include "vk/device/texel.hpp"

namespace vkdmabuf {
namespace {

constexpr Usage kReadOverlay{VK_IMAGE_LAYOUT_GENERAL, VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT,
                             VK_ACCESS_SHADER_READ_BIT};

Status check_overlay(const Overlay& overlay) {
  if (!std::isfinite(overlay.x + overlay.y + overlay.width + overlay.height + overlay.alpha))
    return fail(Fault::BadInput, "an overlay's place or alpha is no number");
  const GpuFrame& gpu_frame = *overlay.pixels;
  const FrameLayout& layout = gpu_frame.layout;
  if (gpu_frame.buffers.size() != 1 || gpu_frame.shared ||
      layout.drm_format != DrmFormat{find_format("BGRA")} || layout.is_cropped() ||
      (layout.memory_planes[0].offset | layout.memory_planes[0].pitch) % 4 != 0) {
    return fail(Fault::BadInput, "an overlay must be a whole buffer of BGRA words, not {}",
                layout.describe());
  }
  const Buffer& buffer = gpu_frame.buffers[0];
  if (buffer.size <= buffer.device->caps.max_buffer_range) return {};
  return fail(Fault::Unsupported, "an overlay spans {} bytes, but a shader can address {}",
              buffer.size, buffer.device->caps.max_buffer_range);
}

/// The target's pixels whose centres the overlay covers.
VkRect2D covered(const Overlay& overlay, Extent target) {
  const auto edge = [](double at, uint32_t length) {
    return static_cast<int32_t>(std::clamp<double>(std::ceil(at - 0.5), 0, length));
  };
  const int32_t left = edge(overlay.x, target.width);
  const int32_t top = edge(overlay.y, target.height);
  const int32_t width = std::max(edge(overlay.x + overlay.width, target.width) - left, 0);
  const int32_t height = std::max(edge(overlay.y + overlay.height, target.height) - top, 0);
  return {{left, top}, {static_cast<uint32_t>(width), static_cast<uint32_t>(height)}};
}

OverlayFrame frame_for(const Overlay& overlay, const DrawPlan& plan) {
  const FrameLayout& layout = overlay.pixels->layout;
  const double across = layout.coded.width / overlay.width;
  const double down = layout.coded.height / overlay.height;
  return {.matrix = plan.push.matrix,
          .scale = {static_cast<float>(across), static_cast<float>(down)},
          .shift = {static_cast<float>((-overlay.x * across) - 0.5),
                    static_cast<float>((-overlay.y * down) - 0.5)},
          .size = {layout.coded.width, layout.coded.height},
          .start = static_cast<uint32_t>(layout.memory_planes[0].offset / 4),
          .pitch = static_cast<uint32_t>(layout.memory_planes[0].pitch / 4),
          .alpha = std::clamp(overlay.alpha, 0.0F, 1.0F)};
}

void describe(VkDevice device, VkDescriptorSet set, const Buffer& pixels,
              const VkDescriptorBufferInfo& uniforms) {
  const VkDescriptorBufferInfo range{pixels.handle.get(), 0, VK_WHOLE_SIZE};
  const auto write = [&](uint32_t binding, const VkDescriptorBufferInfo* buffer) {
    return VkWriteDescriptorSet{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                .dstSet = set,
                                .dstBinding = binding,
                                .descriptorCount = 1,
                                .descriptorType = descriptor_type(binding),
                                .pBufferInfo = buffer};
  };
  const std::array writes{write(kSourceBufferBinding, &range), write(kUniformBinding, &uniforms)};
  vkUpdateDescriptorSets(device, count_of(writes), writes.data(), 0, nullptr);
}

}  // namespace

Status OverlayDraws::prepare(Batch& batch, const DrawPlan& plan, std::span<const Overlay> overlays,
                             Extent target) {
  const auto pipeline =
      pipelines_of(batch.queue())
          .pipeline({.overlay = true,
                     .attachment = plane_texel(*plan.made_for.target.format, 0)->format,
                     .constants = plan.constants});
  if (!pipeline) return pipeline.failure();
  pipeline_ = *pipeline;
  const auto uniforms = DrawArena::of(batch).next_uniforms(batch.device());
  if (!uniforms) return uniforms.failure();
  if (plan.uniforms) {
    if (auto written = uniforms->write(sizeof(TailUniforms), *plan.uniforms); !written)
      return written;
  }
  for (const Overlay& overlay : overlays) {
    if (auto sound = check_overlay(overlay); !sound) return sound;
    const VkRect2D area = covered(overlay, target);
    if (area.extent.width == 0 || area.extent.height == 0) continue;
    const auto set = DrawArena::of(batch).next_set(false, Writer::Image);
    if (!set) return set.failure();
    batch.use(overlay.pixels, kReadOverlay);
    describe(batch.device()->get(), *set, overlay.pixels->buffers[0], uniforms->range);
    draws_.push_back({*set, area, frame_for(overlay, plan)});
  }
  return {};
}

void OverlayDraws::record(Batch& batch) const {
  if (draws_.empty()) return;
  VkPipelineLayout layout = pipelines_of(batch.queue()).layout();
  vkCmdBindPipeline(batch.commands(), VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline_);
  for (const auto& [set, area, frame] : draws_) {
    vkCmdBindDescriptorSets(batch.commands(), VK_PIPELINE_BIND_POINT_GRAPHICS, layout, 0, 1, &set,
                            0, nullptr);
    vkCmdPushConstants(batch.commands(), layout, kShaderStages, 0, sizeof(frame), &frame);
    vkCmdSetScissor(batch.commands(), 0, 1, &area);
    vkCmdDraw(batch.commands(), 3, 1, 0, 0);
  }
}

}  // namespace vkdmabuf
