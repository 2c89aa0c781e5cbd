#include "vk/render/draw_recorder.hpp"

#include <algorithm>
#include <bit>

#include "vk/device/texel.hpp"

namespace vkdmabuf {
namespace {

/// Returns the smallest range around a plane that the device can bind. `start` is set to the
/// plane's offset within that range.
VkDescriptorBufferInfo plane_range(const GpuFrame& gpu_frame, uint32_t index, uint32_t& start) {
  const PlaneLayout& plane = gpu_frame.layout.memory_planes[index];
  const Buffer& buffer = gpu_frame.buffers[plane.memory];
  const uint64_t alignment = std::max<uint64_t>(buffer.device->caps.buffer_offset_alignment, 4);
  // A buffer with a tail (see Buffer::tail) ends before its last plane does, and may even end
  // before that plane starts.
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

Status check_addressable(const GpuFrame& gpu_frame) {
  for (uint32_t i = 0; gpu_frame.images.empty() && i < gpu_frame.layout.memory_planes.size(); ++i) {
    uint32_t start = 0;
    const uint64_t bytes = plane_range(gpu_frame, i, start).range;
    if (auto fits = check_range(*gpu_frame.buffers[0].device, i, bytes); !fits) return fits;
  }
  return {};
}

/// This packs width and height into one word, because the push constants already fill Vulkan's
/// guaranteed 128 bytes.
uint32_t in_one_word(Extent extent) { return extent.width | (extent.height << 16); }

/// Returns the first component in the plane. If a plane has luma, that is its first.
uint32_t first_component(const Format& format, uint32_t plane) {
  uint32_t component = 0;
  while (!format.holds(plane, component)) ++component;
  return component;
}

}  // namespace

Status DrawRecorder::prepare(VkImageLayout layout) {
  if (auto readable = check_addressable(source_); !readable) return readable;
  if (auto writable = check_addressable(target_); !writable) return writable;
  const auto uniforms = DrawArena::of(batch_).next_uniforms(batch_.device());
  if (!uniforms) return uniforms.failure();
  uniforms_ = *uniforms;
  if (auto written = write_uniforms(); !written) return written;
  frames_[1] = {&source_, layout};
  return plan_.is_bwdif() ? Status() : describe_source(layout);
}

bool DrawRecorder::reads_target_alpha() const {
  const Format& format = target_.format();
  return !plan_.made_for.role.fills_target && format.has_alpha() && format.format_planes() > 1;
}

Status DrawRecorder::write_uniforms() {
  if (!plan_.uniforms) return {};
  if (!reads_target_alpha()) return uniforms_.write(sizeof(TailUniforms), *plan_.uniforms);
  if (target_.buffers.size() != 1 ||
      target_.buffers[0].size > batch_.device()->caps.max_buffer_range)
    return fail(Fault::Unsupported, "a shader cannot address all planes of the output at once");
  const PlaneLayout& plane = target_.layout.memory_planes.back();
  Uniforms uniforms = *plan_.uniforms;
  uniforms.target_alpha_offset = static_cast<uint32_t>(plane.offset / 4);
  uniforms.target_alpha_pitch = static_cast<uint32_t>(plane.pitch / 4);
  return uniforms_.write(sizeof(TailUniforms), uniforms);
}

Status DrawRecorder::add_neighbours(const Source& near, const Source& far) {
  frames_ = {near, frames_[1], far};
  if (auto readable = check_addressable(*near.frame); !readable) return readable;
  return check_addressable(*far.frame);
}

Status DrawRecorder::describe_plane(const Source& source, uint32_t plane, uint32_t binding) {
  const GpuFrame& frame = *source.frame;
  if (frame.images.empty()) {
    buffers_[binding] = plane_range(frame, plane, push_.source_offsets[binding]);
    push_.source_pitches[binding] = static_cast<uint32_t>(frame.layout.memory_planes[plane].pitch);
    push_.source_tile_rows[std::min(plane, 1U)] = frame.layout.tile_rows(plane);
    return {};
  }
  const auto [image, aspect] = frame.image_plane(plane);
  const auto view = image->view(aspect, plane_texel(frame.format(), plane)->format);
  if (!view) return view.failure();
  images_[binding] = {VK_NULL_HANDLE, *view, source.layout};
  const Extent whole = image->info().extent;
  const Extent texels = frame.is_combined() ? plane_extent(frame.format(), plane, whole) : whole;
  push_.source_pitches[binding] = texels.width;
  if (binding > 1) return {};
  push_.source_offsets[2 * binding] = std::bit_cast<uint32_t>(1 / static_cast<float>(texels.width));
  push_.source_offsets[(2 * binding) + 1] =
      std::bit_cast<uint32_t>(1 / static_cast<float>(texels.height));
  return {};
}

// The shaders declare three planes for every format, so the last plane also fills the spare
// bindings.
Status DrawRecorder::describe_source(VkImageLayout layout) {
  for (uint32_t binding = 0; binding < kMaxFormatPlanes; ++binding) {
    const uint32_t plane = std::min(binding, source_.format().format_planes() - 1);
    if (auto described = describe_plane({&source_, layout}, plane, binding); !described)
      return described;
  }
  if (source_.has_tails()) return stage_tails();
  return source_.format().format_planes() > kMaxFormatPlanes ? describe_alpha_plane() : Status();
}

Status DrawRecorder::stage_tails() {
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

// A fourth plane shares the last binding with the third, as both lie in one staging buffer.
Status DrawRecorder::describe_alpha_plane() {
  constexpr uint32_t kPlane = kMaxFormatPlanes;
  const PlaneLayout& plane = source_.layout.memory_planes[kPlane];
  VkDescriptorBufferInfo& range = buffers_.back();
  const uint64_t start = plane.offset - range.offset;
  range.range = round_up(start + source_.layout.plane_bytes(kPlane), 4);
  push_.source_offsets[kPlane] = static_cast<uint32_t>(start);
  push_.source_pitches[kPlane] = static_cast<uint32_t>(plane.pitch);
  return check_range(*batch_.device(), kPlane, range.range);
}

Rect DrawRecorder::samples_in(uint32_t plane, const Rect& pixels) const {
  Extent step = target_.format().pixels_per_sample(first_component(target_.format(), plane));
  if (plan_.constants.one_target_field != 0) step.height *= 2;
  const uint32_t left = divide_up(pixels.x, step.width);
  const uint32_t top = divide_up(pixels.y, step.height);
  return {left,
          top,
          {divide_up(pixels.right(), step.width) - left,
           divide_up(pixels.bottom(), step.height) - top}};
}

std::vector<Rect> DrawRecorder::written_samples(uint32_t plane, Extent whole) const {
  if (parts_.empty())
    return {plan_.made_for.role.fills_target ? Rect{0, 0, whole}
                                             : samples_in(plane, plan_.picture)};
  std::vector<Rect> samples;
  samples.reserve(parts_.size());
  for (const Rect& part : parts_) samples.push_back(samples_in(plane, part));
  return samples;
}

Extent DrawRecorder::hidden_blocks(uint32_t plane, uint32_t samples_per_block) const {
  if (!plan_.hides_what_is_below) return {};
  const Rect samples = samples_in(plane, plan_.picture);
  const bool reaches_edge = plan_.picture.right() == window_.extent.width;
  return {divide_up(samples.x, samples_per_block),
          (samples.right() + (reaches_edge ? samples_per_block - 1 : 0)) / samples_per_block};
}

uint32_t DrawRecorder::window_offset(uint32_t plane) const {
  const Format& format = target_.format();
  const auto pitch = static_cast<uint32_t>(target_.layout.memory_planes[plane].pitch);
  return (format.rows(plane, window_.y) * (pitch / 4)) + (format.row_bytes(plane, window_.x) / 4);
}

Status DrawRecorder::draw(uint32_t plane, Extent framebuffer) {
  if (auto bound = bind(plane, nullptr, nullptr); !bound) return bound;
  push_constants();
  for (const auto& [x, y, size] : written_samples(plane, framebuffer)) {
    const VkRect2D area{{static_cast<int32_t>(x), static_cast<int32_t>(y)},
                        {size.width, size.height}};
    vkCmdSetScissor(batch_.commands(), 0, 1, &area);
    vkCmdDraw(batch_.commands(), 3, 1, 0, 0);
  }
  return {};
}

Status DrawRecorder::dispatch(const std::function<void()>& barrier) {
  if (plan_.writer == Writer::Blocks) return dispatch_blocks();
  if (plan_.writer == Writer::Planes) return dispatch_planes();
  if (plan_.writer == Writer::Scaled) return dispatch_scaled();
  for (uint32_t plane = 0; plane < target_.format().format_planes(); ++plane) {
    if (plane > 0 && reads_target_alpha()) barrier();
    if (auto done = dispatch_plane(plane); !done) return done;
  }
  return {};
}

Status DrawRecorder::dispatch_plane(uint32_t plane) {
  const Format& format = target_.format();
  const Field rows = plan_.made_for.role.rows;
  const uint32_t row_step = rows == Field::Frame ? 1 : 2;
  const Extent size{window_.extent.width, window_.extent.height / row_step};
  const uint32_t component = first_component(format, plane);
  const uint32_t words_per_block = block_words(format, plane);
  const uint32_t samples_per_block = words_per_block * 32 / format.components[component].step;
  const Extent step = format.pixels_per_sample(component);

  uint32_t start = 0;
  VkDescriptorBufferInfo range = plane_range(target_, plane, start);
  if (reads_target_alpha()) {
    start += static_cast<uint32_t>(range.offset);
    range = {range.buffer, 0, VK_WHOLE_SIZE};
  }
  if (auto bound = bind(plane, nullptr, &range); !bound) return bound;
  const auto pitch = static_cast<uint32_t>(target_.layout.memory_planes[plane].pitch / 4);
  const uint32_t offset = (start / 4) + window_offset(plane) + (rows == Field::Bottom ? pitch : 0);
  push_.target_pitches = {pitch * row_step, in_one_word(hidden_blocks(plane, samples_per_block))};
  for (const Rect& samples : written_samples(
           plane, {divide_up(size.width, step.width), format.rows(plane, size.height)})) {
    const uint32_t first_block = samples.x / samples_per_block;
    // The last block of a row can be short, and in packed 4:2:2 it can end with half a pair of
    // pixels.
    const uint32_t end_block = divide_up(samples.right(), samples_per_block);
    const uint32_t end_word =
        std::min(end_block * words_per_block, divide_up(format.row_bytes(plane, size.width), 4));
    push_.target_offsets = {offset, first_block, samples.y};
    push_.target_extent = in_one_word({end_word, samples.bottom()});
    push_constants();
    // bwdif's workgroups come in pairs, with one for the rows of each field.
    const uint32_t groups_down = divide_up(samples.extent.height, kWorkgroupSize[1]);
    vkCmdDispatch(batch_.commands(), divide_up(end_block - first_block, kWorkgroupSize[0]),
                  round_up(groups_down, plan_.is_bwdif() ? 2 : 1), 1);
  }
  return {};
}

Status DrawRecorder::dispatch_planes() {
  const Format& format = target_.format();
  const Extent size = window_.extent;
  if (auto bound = bind_all_planes(0); !bound) return bound;
  const uint32_t block_width = 32 / format.components[1].step * format.subsampling.width;
  vkCmdDispatch(batch_.commands(), divide_up(size.width, block_width * kWorkgroupSize[0]),
                divide_up(size.height, format.subsampling.height * kWorkgroupSize[1]), 1);
  return {};
}

// The first dispatch writes luma, and the second writes all chroma.
Status DrawRecorder::dispatch_scaled() {
  for (uint32_t plane = 0; plane < 2; ++plane) {
    if (auto bound = bind_all_planes(plane); !bound) return bound;
    const Extent size = plane_extent(target_.format(), plane, window_.extent);
    vkCmdDispatch(batch_.commands(), divide_up(size.width, kScaledBlock * kWorkgroupSize[0]),
                  divide_up(size.height, kScaledBlock * kWorkgroupSize[1]), 1);
  }
  return {};
}

Status DrawRecorder::dispatch_blocks() {
  const auto view = target_.images[0]->view(VK_IMAGE_ASPECT_COLOR_BIT, kWordView);
  if (!view) return view.failure();
  const VkDescriptorImageInfo image{VK_NULL_HANDLE, *view, VK_IMAGE_LAYOUT_GENERAL};
  if (auto bound = bind(0, &image, nullptr); !bound) return bound;
  push_constants();
  vkCmdDispatch(batch_.commands(), divide_up(push_.size[0], kBlock.width * kWorkgroupSize[0]),
                divide_up(push_.size[1] + 1, kBlock.height * kWorkgroupSize[1]), 1);
  return {};
}

Status DrawRecorder::bind_all_planes(uint32_t pipeline) {
  const Format& format = target_.format();
  for (uint32_t c = 0; c < push_.target_offsets.size(); ++c) {
    const uint32_t index = format.components[c].plane;
    const PlaneLayout& plane = target_.layout.memory_planes[index];
    push_.target_offsets[c] = static_cast<uint32_t>(plane.offset / 4) + window_offset(index);
    push_.target_pitches[std::min(c, 1U)] = static_cast<uint32_t>(plane.pitch / 4);
  }
  push_.target_extent = in_one_word(window_.extent);
  push_constants();
  const VkDescriptorBufferInfo whole{target_.buffers[0].handle.get(), 0, VK_WHOLE_SIZE};
  return bind(pipeline, nullptr, &whole);
}

void DrawRecorder::push_constants() const {
  vkCmdPushConstants(batch_.commands(), pipelines_of(batch_.queue()).layout(), kShaderStages, 0,
                     sizeof(push_), &push_);
}

// A target that is not a colour attachment is bound as `target_image` or as `target_buffer`.
Status DrawRecorder::bind(uint32_t pipeline, const VkDescriptorImageInfo* target_image,
                          const VkDescriptorBufferInfo* target_buffer) {
  // bwdif has one pipeline for each plane, and reads that plane of three frames.
  for (uint32_t i = 0; plan_.is_bwdif() && i < frames_.size(); ++i) {
    if (auto described = describe_plane(frames_[i], pipeline, i); !described) return described;
  }
  const bool draws = plan_.writer == Writer::Image;
  const auto point = draws ? VK_PIPELINE_BIND_POINT_GRAPHICS : VK_PIPELINE_BIND_POINT_COMPUTE;
  const auto next = DrawArena::of(batch_).next_set(!source_.images.empty(), plan_.writer);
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
    writes[i] = !source_.images.empty() ? write(kSourceImageBinding + i, &images_[i], nullptr)
                                        : write(kSourceBufferBinding + i, nullptr, &buffers_[i]);
  }
  writes[kMaxFormatPlanes] = write(kUniformBinding, nullptr, &uniforms_.range);
  writes.back() = write(target_image != nullptr ? kTargetImageBinding : kTargetBufferBinding,
                        target_image, target_buffer);
  vkUpdateDescriptorSets(batch_.device()->get(), count_of(writes) - (draws ? 1 : 0), writes.data(),
                         0, nullptr);

  VkPipelineLayout layout = pipelines_of(batch_.queue()).layout();
  vkCmdBindPipeline(batch_.commands(), point, plan_.pipelines[pipeline]);
  vkCmdBindDescriptorSets(batch_.commands(), point, layout, 0, 1, &set, 0, nullptr);
  return {};
}

}  // namespace vkdmabuf
