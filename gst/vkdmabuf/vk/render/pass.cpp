#include "vk/render/pass.hpp"

#include <algorithm>

#include "vk/device/texel.hpp"
#include "vk/render/draw_recorder.hpp"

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
constexpr Usage kLoadAndStore{kStore.layout, kStore.stages,
                              kStore.access | VK_ACCESS_SHADER_READ_BIT};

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

bool driver_blends(const Capabilities& caps, const GpuFrame& frame, uint32_t plane) {
  constexpr VkFormatFeatureFlags kBlend = VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BLEND_BIT;
  const VkFormat format = plane_texel(frame.format(), plane)->format;
  const VkImageTiling tiling = frame.image_plane(plane).image->info().tiling;
  if (tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT) {
    const ModifierSupport* support = caps.find(format, frame.layout.drm_format.modifier);
    return support != nullptr && (support->features & kBlend) != 0;
  }
  const auto support = caps.optimal.find(format);
  return tiling == VK_IMAGE_TILING_OPTIMAL && support != caps.optimal.end() &&
         (support->second.features & kBlend) != 0;
}

Status render_plane(Batch& batch, const GpuFrame& target, uint32_t plane,
                    std::span<DrawRecorder> draws) {
  const VkFormat format = plane_texel(target.format(), plane)->format;
  const auto render_pass = pipelines_of(batch.queue()).render_pass(format);
  if (!render_pass) return render_pass.failure();
  const auto [image, aspect] = target.image_plane(plane);
  const auto view = image->view(aspect, format);
  if (!view) return view.failure();
  Extent extent = plane_extent(target.format(), plane, target.layout.coded);
  extent.width = std::min(extent.width, image->info().extent.width);
  const auto framebuffer = image->framebuffer(*view, *render_pass, extent);
  if (!framebuffer) return framebuffer.failure();

  const VkViewport viewport{
      0, 0, static_cast<float>(extent.width), static_cast<float>(extent.height), 0, 1};
  const VkRenderPassBeginInfo begin{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                    nullptr,
                                    *render_pass,
                                    *framebuffer,
                                    {{0, 0}, {extent.width, extent.height}}};
  vkCmdBeginRenderPass(batch.commands(), &begin, VK_SUBPASS_CONTENTS_INLINE);
  vkCmdSetViewport(batch.commands(), 0, 1, &viewport);
  Status status;
  for (DrawRecorder& draw : draws) {
    if (status) status = draw.draw(plane, extent);
  }
  vkCmdEndRenderPass(batch.commands());
  return status;
}

/// Takes from the batch's arena what a draw of `plan` would take.
Status set_aside(Batch& batch, const DrawPlan& plan) {
  DrawArena& arena = DrawArena::of(batch);
  if (auto uniforms = arena.next_uniforms(batch.device()); !uniforms) return uniforms.failure();
  for (size_t i = 0; i < plan.pipelines.size(); ++i) {
    if (auto set = arena.next_set(plan.made_for.tiling == nullptr, plan.writer); !set)
      return set.failure();
  }
  return {};
}

}  // namespace

bool pass_can_read(const GpuFrame& frame) {
  return frame.allows(VK_IMAGE_USAGE_SAMPLED_BIT) && has_plane_views(frame);
}

bool can_be_neighbours(const GpuFrame& a, const GpuFrame& b) {
  const auto is_readable = [](const GpuFrame& it) { return pass_can_read(it) && !it.has_tails(); };
  if (!is_readable(a) || !is_readable(b) || a.images.empty() != b.images.empty() ||
      a.layout.drm_format != b.layout.drm_format || a.layout.coded != b.layout.coded)
    return false;
  for (uint32_t plane = 0; a.images.empty() && plane < a.format().format_planes(); ++plane) {
    if (a.layout.tile_rows(plane) != b.layout.tile_rows(plane)) return false;
  }
  return true;
}

bool pass_can_write(const GpuFrame& frame) {
  return frame.allows(VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT) && has_plane_views(frame);
}

bool pass_can_blend(const Capabilities& caps, const GpuFrame& frame, bool may_use_padding) {
  const Format& format = frame.format();
  if (frame.images.empty() || !pass_can_write(frame) || format.is_packed_422() ||
      format.encoding == Encoding::BigEndian)
    return false;
  // Attachment blending takes the layer's alpha from the fourth channel, and would treat padding
  // bits as data.
  for (uint32_t c = 0; c < kComponents; ++c) {
    const Component& component = format.components[c];
    if (component.bits == 0) continue;
    const Texel& texel = *plane_texel(format, component.plane);
    const uint32_t channel = texel.channel_of(component);
    const auto [offset, bits] = texel.channels[channel];
    const bool is_at_top = (component.offset % texel.bits) + component.bits == offset + bits;
    const bool suits_channel = may_use_padding ? is_at_top : bits == component.bits;
    if ((channel == 3) != (c == 3) || !suits_channel ||
        !driver_blends(caps, frame, component.plane))
      return false;
  }
  return true;
}

Status record_pass(Batch& batch, const Pass& pass) {
  const GpuFrame& target = *pass.target;
  if (target.has_tails())
    return fail(Fault::Unsupported, "the driver cannot write the last bytes of the dmabuf");
  // The barriers of all sources come first, because none may be recorded inside a render pass.
  std::vector<DrawRecorder> draws;
  draws.reserve(pass.draws.size());
  for (const Draw& it : pass.draws) {
    DrawRecorder& draw = draws.emplace_back(batch, it, target);
    const DrawRecorder::Source own{it.source.get(), batch.use(it.source, kRead)};
    if (auto prepared = draw.prepare(own.layout); !prepared) return prepared;
    if (!it.plan->is_bwdif()) continue;
    const auto use = [&](const GpuFramePtr& other) {
      return other ? DrawRecorder::Source{other.get(), batch.use(other, kRead)} : own;
    };
    if (auto added = draw.add_neighbours(use(it.neighbours.near), use(it.neighbours.far)); !added)
      return added;
  }
  for (const auto& plan : pass.on_standby) {
    if (auto reserved = set_aside(batch, *plan); !reserved) return reserved;
  }

  if (pass.draws[0].plan->writer != Writer::Image) {
    const auto barrier = [&] { batch.use(pass.target, kLoadAndStore); };
    batch.use(pass.target, draws.size() == 1 && pass.draws[0].plan->made_for.role.fills_target
                               ? kStore
                               : kLoadAndStore);
    for (size_t i = 0; i < draws.size(); ++i) {
      if (i > 0 && pass.draws[i].needs_barrier) barrier();
      if (auto dispatched = draws[i].dispatch(barrier); !dispatched) return dispatched;
    }
    return {};
  }
  batch.use(pass.target, kRender);
  for (uint32_t plane = 0; plane < target.format().format_planes(); ++plane) {
    if (auto rendered = render_plane(batch, target, plane, draws); !rendered) return rendered;
  }
  return {};
}

}  // namespace vkdmabuf
