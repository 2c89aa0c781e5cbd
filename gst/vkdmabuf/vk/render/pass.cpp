#include "vk/render/pass.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "vk/device/texel.hpp"
#include "vk/render/overlay.hpp"

namespace vkdmabuf {
namespace {

constexpr VkPipelineStageFlags kPipelineStages =
    VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT | VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT;
constexpr Usage kRead{VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL, kPipelineStages,
                      VK_ACCESS_SHADER_READ_BIT};
constexpr Usage kRender{
    VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL, VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
    VK_ACCESS_COLOR_ATTACHMENT_READ_BIT | VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT, true};
constexpr Usage kStore{VK_IMAGE_LAYOUT_GENERAL, VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT,
                       VK_ACCESS_SHADER_WRITE_BIT, true};

/// Whether each plane can have a view in the format that the shaders expect.
bool has_plane_views(const GpuFrame& gpu_frame) {
  if (gpu_frame.is_combined()) {
    const ImageInfo& info = gpu_frame.images[0]->info();
    return (info.usage.flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT) != 0 &&
           info.format == combined_format(gpu_frame.format());
  }
  for (uint32_t plane = 0; plane < gpu_frame.images.size(); ++plane) {
    if (gpu_frame.images[plane]->info().format != plane_texel(gpu_frame.format(), plane)->format) {
      return false;
    }
  }
  return true;
}

/// Binds a plane from as near its start as the device allows, and says where in there it starts.
VkDescriptorBufferInfo plane_range(const GpuFrame& gpu_frame, uint32_t index, uint32_t& start) {
  const PlaneLayout& plane = gpu_frame.layout.memory_planes[index];
  const Buffer& buffer = gpu_frame.buffers[plane.memory];
  const uint64_t alignment = std::max<uint64_t>(buffer.device->caps.buffer_offset_alignment, 4);
  // A buffer with a tail ends before its last plane does, or even before that starts.
  const uint64_t first = std::min(plane.offset, buffer.size - 1) / alignment * alignment;
  start = static_cast<uint32_t>(plane.offset - first);
  return {buffer.handle.get(), first,
          std::min(round_up(start + gpu_frame.layout.plane_bytes(index), 4), buffer.size - first)};
}

Status check_range(const Device& device, uint32_t plane, uint64_t bytes) {
  if (bytes <= device.caps.max_buffer_range) return {};
  return fail(Fault::Unsupported, "plane {} spans {} bytes, but a shader can address {}", plane,
              bytes, device.caps.max_buffer_range);
}

/// The push constants have no room for two.
uint32_t in_one_word(Extent extent) { return extent.width | (extent.height << 16); }

class PassRecorder {
 public:
  PassRecorder(Batch& batch, const UniformRange& uniforms, const GpuFrame& source,
               const GpuFrame& target, const DrawPlan& plan)
      : batch_(batch),
        uniforms_(uniforms),
        pipelines_(pipelines_of(batch.queue())),
        source_(source),
        target_(target),
        key_{.reads_images = !source.images.empty(),
             .resamples = plan.resamples,
             .writer = plan.writer,
             .constants = plan.constants},
        push_(plan.push) {}

  /// The shaders name all three planes, so the last one fills the spare bindings.
  Status describe_source(VkImageLayout layout) {
    for (uint32_t binding = 0; binding < kMaxFormatPlanes; ++binding) {
      const uint32_t plane = std::min(binding, source_.format().format_planes() - 1);
      if (key_.reads_images) {
        const auto [image, aspect] = source_.image_plane(plane);
        const auto view = image->view(aspect, plane_texel(source_.format(), plane)->format);
        if (!view) return view.failure();
        images_[binding] = {VK_NULL_HANDLE, *view, layout};
        const Extent whole = image->info().extent;
        const Extent texels =
            source_.is_combined() ? plane_extent(source_.format(), plane, whole) : whole;
        push_.source_pitches[binding] = texels.width;
        if (binding > 1) continue;
        push_.source_offsets[2 * binding] =
            std::bit_cast<uint32_t>(1 / static_cast<float>(texels.width));
        push_.source_offsets[(2 * binding) + 1] =
            std::bit_cast<uint32_t>(1 / static_cast<float>(texels.height));
      } else {
        buffers_[binding] = plane_range(source_, plane, push_.source_offsets[binding]);
        push_.source_pitches[binding] =
            static_cast<uint32_t>(source_.layout.memory_planes[plane].pitch);
        push_.source_tile_rows[std::min(plane, 1U)] = source_.layout.tile_rows(plane);
      }
    }
    if (source_.has_tails()) return stage_tails();
    return source_.format().format_planes() > kMaxFormatPlanes ? describe_alpha_plane() : Status();
  }

  Status draw(uint32_t plane, const OverlayDraws& overlays) {
    key_.attachment = plane_texel(target_.format(), plane)->format;
    if (auto bound = bind(plane, nullptr, nullptr); !bound) return bound;
    const auto [image, aspect] = target_.image_plane(plane);
    const auto view = image->view(aspect, key_.attachment);
    if (!view) return view.failure();
    Extent extent = plane_extent(target_.format(), plane, target_.layout.coded);
    extent.width = std::min(extent.width, image->info().extent.width);
    VkRenderPass render_pass = *pipelines_.render_pass(key_.attachment);
    const auto framebuffer = image->framebuffer(*view, render_pass, extent);
    if (!framebuffer) return framebuffer.failure();

    const VkRect2D area{{0, 0}, {extent.width, extent.height}};
    const VkViewport viewport{
        0, 0, static_cast<float>(extent.width), static_cast<float>(extent.height), 0, 1};
    const VkRenderPassBeginInfo begin{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO, nullptr,
                                      render_pass, *framebuffer, area};
    vkCmdBeginRenderPass(batch_.commands(), &begin, VK_SUBPASS_CONTENTS_INLINE);
    vkCmdSetViewport(batch_.commands(), 0, 1, &viewport);
    vkCmdSetScissor(batch_.commands(), 0, 1, &area);
    vkCmdDraw(batch_.commands(), 3, 1, 0, 0);
    overlays.record(batch_);
    vkCmdEndRenderPass(batch_.commands());
    return {};
  }

  Status dispatch(uint32_t plane) {
    const Format& format = target_.format();
    uint32_t block_bits = 32;
    for (uint32_t c = 0; c < kComponents; ++c) {
      if (format.holds(plane, c)) block_bits = std::lcm(block_bits, format.components[c].step);
    }
    key_.constants.block_words = block_bits / 32;
    const Extent size = target_.layout.coded;
    const uint32_t words = divide_up(format.row_bytes(plane, size.width), 4);
    const uint32_t rows = format.rows(plane, size.height);
    const VkDescriptorBufferInfo range = plane_range(target_, plane, push_.target_offsets[0]);
    push_.target_offsets[0] /= 4;
    push_.target_pitches[0] = static_cast<uint32_t>(target_.layout.memory_planes[plane].pitch / 4);
    push_.target_extent = in_one_word({words, rows});
    if (auto bound = bind(plane, nullptr, &range); !bound) return bound;
    vkCmdDispatch(batch_.commands(),
                  divide_up(words, key_.constants.block_words * kWorkgroupSize[0]),
                  divide_up(rows, kWorkgroupSize[1]), 1);
    return {};
  }

  Status dispatch_planes() {
    const Format& format = target_.format();
    const Extent size = target_.layout.coded;
    if (auto bound = bind_all_planes(0); !bound) return bound;
    const uint32_t block_width = 32 / format.components[1].step * format.subsampling.width;
    vkCmdDispatch(batch_.commands(), divide_up(size.width, block_width * kWorkgroupSize[0]),
                  divide_up(size.height, format.subsampling.height * kWorkgroupSize[1]), 1);
    return {};
  }

  /// Luma, and then all chroma.
  Status dispatch_scaled(const std::array<RunFilter, 2>& rows) {
    for (uint32_t plane = 0; plane < 2; ++plane) {
      key_.constants.block_row_step = rows[plane].step;
      key_.constants.block_row_start = rows[plane].start;
      key_.constants.block_row_unit = rows[plane].unit;
      key_.constants.block_row_taps = rows[plane].taps;
      if (auto bound = bind_all_planes(plane); !bound) return bound;
      const Extent size = plane_extent(target_.format(), plane, target_.layout.coded);
      vkCmdDispatch(batch_.commands(), divide_up(size.width, kScaledBlock * kWorkgroupSize[0]),
                    divide_up(size.height, kScaledBlock * kWorkgroupSize[1]), 1);
    }
    return {};
  }

  Status dispatch_blocks() {
    const auto view = target_.images[0]->view(VK_IMAGE_ASPECT_COLOR_BIT, kWordView);
    if (!view) return view.failure();
    const VkDescriptorImageInfo image{VK_NULL_HANDLE, *view, kStore.layout};
    if (auto bound = bind(0, &image, nullptr); !bound) return bound;
    vkCmdDispatch(batch_.commands(), divide_up(push_.size[0], kBlock.width * kWorkgroupSize[0]),
                  divide_up(push_.size[1] + 1, kBlock.height * kWorkgroupSize[1]), 1);
    return {};
  }

 private:
  Status stage_tails() {
    TailUniforms tails;
    for (uint32_t plane = 0; plane < source_.format().format_planes(); ++plane) {
      const Buffer& buffer = source_.buffers[source_.layout.memory_planes[plane].memory];
      const uint64_t bound = buffer.size - buffers_[plane].offset;
      const bool reaches =
          buffer.tail && push_.source_offsets[plane] + source_.layout.plane_bytes(plane) > bound;
      tails.starts[plane] = reaches ? static_cast<uint32_t>(bound / 4) : UINT32_MAX;
      if (reaches) buffer.tail->read(tails.bytes[plane]);
    }
    return uniforms_.write(0, tails);
  }

  /// It shares the last binding with the plane before it, as both lie in one staging buffer.
  Status describe_alpha_plane() {
    constexpr uint32_t kPlane = kMaxFormatPlanes;
    const PlaneLayout& plane = source_.layout.memory_planes[kPlane];
    VkDescriptorBufferInfo& range = buffers_.back();
    const uint64_t start = plane.offset - range.offset;
    range.range = round_up(start + source_.layout.plane_bytes(kPlane), 4);
    push_.source_offsets[kPlane] = static_cast<uint32_t>(start);
    push_.source_pitches[kPlane] = static_cast<uint32_t>(plane.pitch);
    return check_range(*batch_.device(), kPlane, range.range);
  }

  Status bind_all_planes(uint32_t first_written) {
    const Format& format = target_.format();
    for (uint32_t c = 0; c < push_.target_offsets.size(); ++c) {
      const PlaneLayout& plane = target_.layout.memory_planes[format.components[c].plane];
      push_.target_offsets[c] = static_cast<uint32_t>(plane.offset / 4);
      push_.target_pitches[std::min(c, 1U)] = static_cast<uint32_t>(plane.pitch / 4);
    }
    push_.target_extent = in_one_word(target_.layout.coded);
    const VkDescriptorBufferInfo whole{target_.buffers[0].handle.get(), 0, VK_WHOLE_SIZE};
    return bind(first_written, nullptr, &whole);
  }

  /// A target that is no attachment is given by one of the two descriptors.
  Status bind(uint32_t plane, const VkDescriptorImageInfo* target_image,
              const VkDescriptorBufferInfo* target_buffer) {
    const bool draws = key_.writer == Writer::Image;
    const auto point = draws ? VK_PIPELINE_BIND_POINT_GRAPHICS : VK_PIPELINE_BIND_POINT_COMPUTE;
    key_.constants.plane = plane;
    const auto pipeline = pipelines_.pipeline(key_);
    if (!pipeline) return pipeline.failure();
    const auto next = DrawArena::of(batch_).next_set(key_.reads_images, key_.writer);
    if (!next) return next.failure();
    VkDescriptorSet set = *next;

    const auto write = [&](uint32_t binding, const VkDescriptorImageInfo* image,
                           const VkDescriptorBufferInfo* buffer) {
      return VkWriteDescriptorSet{VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                  nullptr,
                                  set,
                                  binding,
                                  0,
                                  1,
                                  descriptor_type(binding),
                                  image,
                                  buffer};
    };
    std::array<VkWriteDescriptorSet, kMaxFormatPlanes + 2> writes{};
    for (uint32_t i = 0; i < kMaxFormatPlanes; ++i) {
      writes[i] = key_.reads_images ? write(kSourceImageBinding + i, &images_[i], nullptr)
                                    : write(kSourceBufferBinding + i, nullptr, &buffers_[i]);
    }
    writes[kMaxFormatPlanes] = write(kUniformBinding, nullptr, &uniforms_.range);
    writes.back() = write(target_image != nullptr ? kTargetImageBinding : kTargetBufferBinding,
                          target_image, target_buffer);
    vkUpdateDescriptorSets(batch_.device()->get(), count_of(writes) - (draws ? 1 : 0),
                           writes.data(), 0, nullptr);

    VkPipelineLayout layout = pipelines_.layout();
    vkCmdBindPipeline(batch_.commands(), point, *pipeline);
    vkCmdBindDescriptorSets(batch_.commands(), point, layout, 0, 1, &set, 0, nullptr);
    vkCmdPushConstants(batch_.commands(), layout, kShaderStages, 0, sizeof(push_), &push_);
    return {};
  }

  Batch& batch_;
  const UniformRange& uniforms_;
  Pipelines& pipelines_;
  const GpuFrame& source_;
  const GpuFrame& target_;
  PipelineKey key_;
  PushConstants push_;
  std::array<VkDescriptorImageInfo, kMaxFormatPlanes> images_{};
  std::array<VkDescriptorBufferInfo, kMaxFormatPlanes> buffers_{};
};

Status check_addressable(const GpuFrame& gpu_frame) {
  for (uint32_t i = 0; gpu_frame.images.empty() && i < gpu_frame.layout.memory_planes.size(); ++i) {
    uint32_t start = 0;
    const uint64_t bytes = plane_range(gpu_frame, i, start).range;
    if (auto fits = check_range(*gpu_frame.buffers[0].device, i, bytes); !fits) return fits;
  }
  return {};
}

}  // namespace

bool pass_can_read(const GpuFrame& gpu_frame) {
  return gpu_frame.allows(VK_IMAGE_USAGE_SAMPLED_BIT) && has_plane_views(gpu_frame);
}

bool pass_can_write(const GpuFrame& gpu_frame) {
  return gpu_frame.allows(VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT) && has_plane_views(gpu_frame);
}

Status record_pass(Batch& batch, const Picture& picture, const GpuFramePtr& target,
                   const DrawPlan& plan) {
  const GpuFramePtr& source = picture.gpu_frame;
  if (target->has_tails())
    return fail(Fault::Unsupported, "the driver cannot write the last bytes of the dmabuf");
  if (auto readable = check_addressable(*source); !readable) return readable;
  if (auto writable = check_addressable(*target); !writable) return writable;
  const auto uniforms = DrawArena::of(batch).next_uniforms(batch.device());
  if (!uniforms) return uniforms.failure();
  if (plan.uniforms) {
    if (auto written = uniforms->write(sizeof(TailUniforms), *plan.uniforms); !written)
      return written;
  }
  OverlayDraws overlays;
  if (plan.overlay) {
    const Status prepared =
        overlays.prepare(batch, *plan.overlay, picture.overlays, target->layout.coded);
    if (!prepared) return prepared.failure();
  }

  PassRecorder recorder(batch, *uniforms, *source, *target, plan);
  if (auto described = recorder.describe_source(batch.use(source, kRead)); !described)
    return described;
  const bool renders = plan.writer == Writer::Image;
  batch.use(target, renders ? kRender : kStore);
  if (plan.writer == Writer::Blocks) return recorder.dispatch_blocks();
  if (plan.writer == Writer::Planes) return recorder.dispatch_planes();
  if (plan.writer == Writer::Scaled) return recorder.dispatch_scaled(plan.block_rows);
  for (uint32_t plane = 0; plane < target->format().format_planes(); ++plane) {
    if (auto done = renders ? recorder.draw(plane, overlays) : recorder.dispatch(plane); !done)
      return done;
  }
  return {};
}

}  // namespace vkdmabuf
