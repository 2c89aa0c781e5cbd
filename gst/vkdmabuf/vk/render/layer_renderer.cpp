#include "vk/render/layer_renderer.hpp"

#include "base/log.hpp"
#include "dmabuf/output_formats.hpp"
#include "video/scaling_steps.hpp"
#include "vk/device/texel.hpp"
#include "vk/render/draw_arena.hpp"

namespace vkdmabuf {
namespace {

/// Makes `buffer` a buffer with this layout, unless it is one already.
Status fit_buffer(const DevicePtr& device, const FrameLayout& layout, GpuFramePtr& buffer) {
  if (buffer && buffer->layout == layout) return {};
  auto made = allocate_buffer(device, layout, MemoryUsage::Device);
  if (!made) return made.failure();
  buffer = std::move(*made);
  return {};
}

/// Allocates the frame between two steps of a scaling. Images are preferred, because they can be
/// larger than a shader's range in a buffer. But not every driver renders to 16-bit images.
Result<GpuFramePtr> allocate_intermediate(const DevicePtr& device, const FrameInfo& info) {
  const Extent extent = info.buffer_extent();
  const auto support = device->caps.optimal.find(plane_texel(*info.format, 0)->format);
  const bool renders = support != device->caps.optimal.end() &&
                       (support->second.usage.usage & VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT) != 0 &&
                       extent.fits_in(support->second.max_extent);
  if (renders) return allocate_images(device, *info.format, extent, false);
  return allocate_buffer(device, linear_layout(*info.format, extent, 4), MemoryUsage::Device);
}

/// Returns what the layer's steps read, which is the result of bwdif if the layer has that.
FrameInfo info_for_steps(const Layer& layer) {
  FrameInfo info = layer.info;
  if (!layer.neighbours) return info;
  info.format = gpu_copy_format(*info.format);
  info.interlace_mode = InterlaceMode::Progressive;
  return info;
}

/// Whether the target is to hold exactly the frame that bwdif makes.
bool needs_only_bwdif(const Layer& layer, const ConversionPlan& conversion,
                      const GpuFrame& target) {
  return conversion.replaces() && conversion.keeps_codes() && !conversion.resamples(Field::Frame) &&
         !conversion.params.dithers && layer.crop == Rect{0, 0, target.layout.coded};
}

}  // namespace

Status fit_copy(const DevicePtr& device, const GpuFrame& image, GpuFramePtr& copy) {
  FrameLayout layout = linear_layout(image.format(), image.layout.coded, 4);
  layout.visible = image.layout.visible;
  if (!copy || copy->layout != layout) {
    VKDMABUF_LOG(Info, "",
                 "the {} image is copied through a buffer, because the draw cannot use it",
                 layout.describe());
  }
  return fit_buffer(device, layout, copy);
}

bool LayerRenderer::follow_geometry(const Layer& layer) {
  const std::pair source{&layer.frame->format(), layer.frame->layout.coded};
  const Placement& placement = conversion().placement;
  const std::tuple geometry{layer.crop, placement.destination(), placement.target};
  const auto sizes = [](const auto& rectangles) {
    const auto& [crop, destination, target] = rectangles;
    return std::tuple(crop.extent, destination.width, destination.height);
  };
  const bool is_same_source = std::exchange(source_, source) == source;
  has_moved_ = is_same_source && (has_moved_ || geometry_ != geometry);
  return sizes(std::exchange(geometry_, geometry)) != sizes(geometry) && is_same_source;
}

Status LayerRenderer::plan(const Layer& layer, const FrameInfo& output, const GpuFrame& target,
                           std::optional<Extent> window) {
  FrameInfo written = output;
  written.format = &target.format();
  const FrameInfo read = info_for_steps(layer);
  if (read.interlace_mode == InterlaceMode::Progressive)
    written.interlace_mode = InterlaceMode::Progressive;
  const Extent size = window.value_or(target.layout.visible.extent);
  const auto wanted = std::tie(read, written, layer.params, layer.crop.extent, size);
  if (!steps_.empty() && planned_for_ == wanted) return {};

  const std::vector<Step> earlier = std::exchange(steps_, {});
  const auto whole = plan_conversion(read.with_buffer_extent(layer.crop.extent),
                                     written.with_buffer_extent(size), layer.params);
  const auto planned = whole ? plan_steps(*whole) : whole.failure();
  if (!planned) return planned.failure();
  std::vector<Step> steps;
  for (const ConversionPlan& conversion : *planned) {
    const size_t i = steps.size();
    Result<GpuFramePtr> intermediate = GpuFramePtr();
    if (i + 1 < planned->size()) {
      // A layer that only moves or fades keeps its intermediate frames.
      const bool keeps =
          i + 1 < earlier.size() && earlier[i].conversion.target == conversion.target;
      intermediate = keeps ? earlier[i].intermediate
                           : allocate_intermediate(queue_->device(), conversion.target);
    }
    if (!intermediate) return intermediate.failure();
    steps.push_back({conversion, std::move(*intermediate)});
  }
  whole_ = *whole;
  steps_ = std::move(steps);
  planned_for_ = wanted;
  return {};
}

Result<Draw> LayerRenderer::plan_step(Step& step, const Layer& layer, const GpuFrame& target,
                                      const DrawRole& role) {
  const DrawCase wanted = case_of(*layer.frame, layer.crop, layer.field, target, role);
  auto& plan = step.plans[static_cast<size_t>(layer.field)];
  if (!plan || plan->made_for != wanted) {
    auto made = plan_draw(queue_->caps().quirks, pipelines_of(*queue_), wanted, step.conversion,
                          has_moved_);
    if (!made) return made.failure();
    plan = std::make_shared<const DrawPlan>(std::move(*made));
  }
  return Draw{layer.frame, plan};
}

Result<Draw> LayerRenderer::prepare_bwdif(const Layer& layer, const GpuFrame& target) {
  const DrawCase wanted = bwdif_case_of(layer, target);
  auto& plan = bwdif_plans_[layer.field == Field::Bottom ? 1 : 0];
  if (!plan || plan->made_for != wanted) {
    auto made = plan_bwdif(pipelines_of(*queue_), wanted);
    if (!made) return made.failure();
    plan = std::make_shared<const DrawPlan>(std::move(*made));
  }
  if (std::exchange(logged_bwdif_, plan->pipelines[0]) != plan->pipelines[0]) {
    VKDMABUF_LOG(Info, name_, "bwdif deinterlaces {} from {} {}", layer.frame->layout.describe(),
                 std::string_view(layer.frame->images.empty() ? "buffers" : "images"),
                 std::string_view(&target == deinterlaced_.get() ? "in a pass of its own"
                                                                 : "into the output"));
  }
  return Draw{layer.frame, plan, layer.neighbours.value_or(Neighbours{})};
}

Status LayerRenderer::make_readable(Layer& layer, RenderCommands& commands) {
  const GpuFrame& frame = *layer.frame;
  if (layer.neighbours) {
    const FrameLayout layout =
        linear_layout(*gpu_copy_format(frame.format()), frame.layout.coded, 4);
    if (auto fitted = fit_buffer(queue_->device(), layout, deinterlaced_); !fitted) return fitted;
    auto draw = prepare_bwdif(layer, *deinterlaced_);
    if (!draw) return draw.failure();
    commands.emplace_back(Pass{deinterlaced_, {std::move(*draw)}});
    layer = {deinterlaced_, info_for_steps(layer), layer.crop, Field::Frame, layer.params};
  } else if (!pass_can_read(frame)) {
    if (!frame.allows(VK_IMAGE_USAGE_TRANSFER_SRC_BIT))
      return fail(Fault::Unsupported, "the image can be neither sampled nor copied from");
    if (auto fitted = fit_copy(queue_->device(), frame, readable_copy_); !fitted) return fitted;
    commands.emplace_back(FrameCopy{layer.frame, {0, 0, frame.layout.coded}, readable_copy_});
    layer.frame = readable_copy_;
  }
  return {};
}

Result<Draw> LayerRenderer::prepare(Layer layer, const GpuFrame& target, const DrawRole& role,
                                    RenderCommands& commands) {
  if (layer.neighbours && role.fills_target && needs_only_bwdif(layer, whole_, target))
    return prepare_bwdif(layer, target);
  if (auto readable = make_readable(layer, commands); !readable) return readable.failure();
  layer.crop = whole_.part_of(layer.crop);
  const bool is_resized = motion_ == Motion::Follow && follow_geometry(layer);
  for (Step& step : std::span(steps_).first(steps_.size() - 1)) {
    auto draw = plan_step(step, layer, *step.intermediate, {});
    if (!draw) return draw;
    commands.emplace_back(Pass{step.intermediate, {std::move(*draw)}});
    layer.frame = step.intermediate;
    layer.crop = step.intermediate->layout.visible;
    if (step.conversion.target.interlace_mode == InterlaceMode::Progressive)
      layer.field = Field::Frame;
  }
  auto draw = plan_step(steps_.back(), layer, target, role);
  if (!draw) return draw;
  // This ratio may happen to have a pipeline already, but a later one will not.
  if (is_resized && draw->plan->constants.any_geometry == 0) {
    if (auto compiled = prepare_for_motion(); !compiled) return compiled.failure();
  }
  return draw;
}

bool LayerRenderer::is_compiled(const Layer& layer, const GpuFrame& target,
                                const DrawRole& role) const {
  const DrawCase wanted =
      case_of(*layer.frame, whole_.part_of(layer.crop), layer.field, target, role);
  const auto& plan = steps_.back().plans[static_cast<size_t>(layer.field)];
  return (plan && plan->made_for == wanted) ||
         vkdmabuf::is_compiled(queue_->caps().quirks, pipelines_of(*queue_), wanted, conversion());
}

void LayerRenderer::log(const Draw& draw, const GpuFrame& target) {
  const DrawPlan& plan = *draw.plan;
  if (plan.is_bwdif() || std::exchange(logged_pipeline_, plan.pipelines[0]) == plan.pipelines[0])
    return;
  VKDMABUF_LOG(Info, name_, "the {} writer draws {} from {} into {}, in {} step(s)",
               name_of(plan.writer), steps_[0].conversion.source.format->name(),
               std::string_view(draw.source->images.empty() ? "buffers" : "images"),
               target.layout.describe(), steps_.size());
}

Status LayerRenderer::prepare_for_motion() {
  if (steps_.empty()) return {};
  ConversionPlan moving = conversion();
  moving.params.moves = true;
  for (const auto& plan : steps_.back().plans) {
    if (!plan) continue;
    const auto made =
        plan_draw(queue_->caps().quirks, pipelines_of(*queue_), plan->made_for, moving);
    if (!made) return made.failure();
  }
  return {};
}

}  // namespace vkdmabuf
