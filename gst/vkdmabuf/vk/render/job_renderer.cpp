#include "vk/render/job_renderer.hpp"

#include <algorithm>

#include "base/log.hpp"
#include "dmabuf/output_formats.hpp"
#include "video/scaling_steps.hpp"
#include "vk/device/texel.hpp"
#include "vk/render/draw_arena.hpp"

namespace vkdmabuf {
namespace {

/// Makes `copy` a linear buffer for the pixels of `image`, unless it is one already.
Status fit_copy(const DevicePtr& device, const GpuFrame& image, GpuFramePtr& copy) {
  FrameLayout layout = linear_layout(image.format(), image.layout.coded, 4);
  layout.visible = image.layout.visible;
  if (copy && copy->layout == layout) return {};
  VKDMABUF_LOG(Info, "", "the {} image is copied through a buffer, because the draw cannot use it",
               layout.describe());
  auto made = allocate_buffer(device, layout, MemoryUsage::Device);
  if (!made) return made.failure();
  copy = std::move(*made);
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

/// A packed 4:2:2 image of odd width lacks its last chroma sample. Only a shader can fill that in.
bool lacks_last_sample(const GpuFrame& frame) {
  return frame.format().is_packed_422() && !frame.images.empty() &&
         frame.images[0]->info().extent.width % 2 != 0;
}

/// Whether the layer overwrites what lies below it, and needs no opacity applied to its alpha.
bool replaces(const ConversionPlan& conversion) {
  return conversion.params.blend == BlendMode::Source &&
         (conversion.params.alpha == 1 || !conversion.target.format->has_alpha());
}

bool is_plain_copy(const Layer& layer, const ConversionPlan& conversion, const GpuFrame& target) {
  const GpuFrame& source = *layer.frame;
  const auto [across, down] = source.format().subsampling;
  return !layer.neighbours && replaces(conversion) && conversion.keeps_codes() &&
         !conversion.resamples(layer.field) &&
         (conversion.target.interlace_mode == InterlaceMode::Alternate) ==
             (conversion.source.interlace_mode == InterlaceMode::Alternate) &&
         layer.crop.x % across == 0 && layer.crop.y % down == 0 && can_transfer(source, target) &&
         !(pass_can_read(source) && lacks_last_sample(source));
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
  return replaces(conversion) && conversion.keeps_codes() && !conversion.resamples(Field::Frame) &&
         !conversion.params.dithers && layer.crop == Rect{0, 0, target.layout.coded};
}

bool is_visible(const ConversionPlan& conversion) {
  const Extent covered = conversion.placement.picture.extent;
  return covered.width != 0 && covered.height != 0 &&
         (conversion.params.alpha != 0 || conversion.params.blend == BlendMode::Source);
}

/// Whether one draw can write both this bottom layer and the background around and behind it.
bool draws_background(const ConversionPlan& conversion, const GpuFrame& target) {
  return replaces(conversion) ||
         (conversion.blends_over_opaque() && conversion.params.alpha == 1 &&
          target.format().model == ColorModel::Rgb && !target.images.empty());
}

}  // namespace

Status record(Batch& batch, const RenderCommands& commands) {
  for (const auto& command : commands) {
    if (const auto* transfer = std::get_if<FrameCopy>(&command)) {
      record_transfer(batch, *transfer);
    } else if (auto recorded = record_pass(batch, std::get<Pass>(command)); !recorded) {
      return recorded;
    }
  }
  return {};
}

bool JobRenderer::LayerState::follow_geometry(const Layer& layer) {
  const std::pair new_source{&layer.frame->format(), layer.frame->layout.coded};
  const Placement& placement = last_step().placement;
  const std::tuple new_geometry{layer.crop, placement.destination(), placement.target};
  const auto sizes = [](const auto& rectangles) {
    const auto& [crop, destination, target] = rectangles;
    return std::tuple(crop.extent, destination.width, destination.height);
  };
  const bool is_same_source = std::exchange(source, new_source) == new_source;
  has_moved = is_same_source && (has_moved || geometry != new_geometry);
  return sizes(std::exchange(geometry, new_geometry)) != sizes(new_geometry) && is_same_source;
}

Status JobRenderer::plan_steps_of(const Layer& layer, const FrameInfo& output,
                                  const GpuFrame& target, LayerState& state) {
  FrameInfo written = output;
  written.format = &target.format();
  const FrameInfo read = info_for_steps(layer);
  if (read.interlace_mode == InterlaceMode::Progressive)
    written.interlace_mode = InterlaceMode::Progressive;
  const Extent size = target.layout.visible.extent;
  const auto wanted = std::tie(read, written, layer.params, layer.crop.extent, size);
  if (!state.steps.empty() && state.planned_for == wanted) return {};

  const std::vector<Step> earlier = std::exchange(state.steps, {});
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
  state.whole = *whole;
  state.steps = std::move(steps);
  state.planned_for = wanted;
  return {};
}

Result<Draw> JobRenderer::plan_step(Step& step, const Layer& layer, const GpuFrame& target,
                                    const DrawRole& role, bool has_moved) {
  const DrawCase wanted = case_of(*layer.frame, layer.crop, layer.field, target, role);
  auto& plan = step.plans[static_cast<size_t>(layer.field)];
  if (!plan || plan->made_for != wanted) {
    auto made =
        plan_draw(queue_->caps().quirks, pipelines_of(*queue_), wanted, step.conversion, has_moved);
    if (!made) return made.failure();
    plan = std::make_shared<const DrawPlan>(std::move(*made));
  }
  return Draw{layer.frame, plan};
}

Result<Draw> JobRenderer::prepare_bwdif(const Layer& layer, LayerState& state,
                                        const GpuFrame& target) {
  const DrawCase wanted = bwdif_case_of(layer, target);
  auto& plan = state.bwdif_plans[layer.field == Field::Bottom ? 1 : 0];
  if (!plan || plan->made_for != wanted) {
    auto made = plan_bwdif(pipelines_of(*queue_), wanted);
    if (!made) return made.failure();
    plan = std::make_shared<const DrawPlan>(std::move(*made));
  }
  if (std::exchange(state.logged_bwdif, plan->pipelines[0]) != plan->pipelines[0]) {
    VKDMABUF_LOG(Info, name_, "bwdif deinterlaces {} from {} {}", layer.frame->layout.describe(),
                 std::string_view(layer.frame->images.empty() ? "buffers" : "images"),
                 std::string_view(&target == state.deinterlaced.get() ? "in a pass of its own"
                                                                      : "into the output"));
  }
  return Draw{layer.frame, plan, layer.neighbours.value_or(Neighbours{})};
}

Status JobRenderer::deinterlace_first(Layer& layer, LayerState& state, RenderCommands& commands) {
  const FrameLayout layout =
      linear_layout(*gpu_copy_format(layer.frame->format()), layer.frame->layout.coded, 4);
  if (!state.deinterlaced || state.deinterlaced->layout != layout) {
    auto made = allocate_buffer(queue_->device(), layout, MemoryUsage::Device);
    if (!made) return made.failure();
    state.deinterlaced = std::move(*made);
  }
  auto draw = prepare_bwdif(layer, state, *state.deinterlaced);
  if (!draw) return draw.failure();
  commands.emplace_back(Pass{state.deinterlaced, {std::move(*draw)}});
  layer.frame = state.deinterlaced;
  layer.field = Field::Frame;
  return {};
}

Result<Draw> JobRenderer::prepare_layer(Layer layer, LayerState& state, const GpuFrame& target,
                                        const DrawRole& role, RenderCommands& commands) {
  if (layer.neighbours) {
    if (role.fills_target && needs_only_bwdif(layer, state.whole, target))
      return prepare_bwdif(layer, state, target);
    if (auto added = deinterlace_first(layer, state, commands); !added) return added.failure();
  }
  layer.crop = state.whole.part_of(layer.crop);
  const bool is_resized = state.follow_geometry(layer);
  if (!pass_can_read(*layer.frame)) {
    if (!layer.frame->allows(VK_IMAGE_USAGE_TRANSFER_SRC_BIT))
      return fail(Fault::Unsupported, "the image can be neither sampled nor copied from");
    if (auto fitted = fit_copy(queue_->device(), *layer.frame, state.readable_copy); !fitted)
      return fitted.failure();
    commands.emplace_back(
        FrameCopy{layer.frame, {0, 0, layer.frame->layout.coded}, state.readable_copy});
    layer.frame = state.readable_copy;
  }
  for (Step& step : std::span(state.steps).first(state.steps.size() - 1)) {
    auto draw = plan_step(step, layer, *step.intermediate, {}, state.has_moved);
    if (!draw) return draw;
    commands.emplace_back(Pass{step.intermediate, {std::move(*draw)}});
    layer.frame = step.intermediate;
    layer.crop = step.intermediate->layout.visible;
    if (step.conversion.target.interlace_mode == InterlaceMode::Progressive)
      layer.field = Field::Frame;
  }
  auto draw = plan_step(state.steps.back(), layer, target, role, state.has_moved);
  if (!draw) return draw;
  const DrawPlan& plan = *draw->plan;
  // This ratio may happen to have a pipeline already, but a later one will not.
  if (is_resized && plan.constants.any_geometry == 0) {
    if (auto compiled = compile_for_any_geometry(state.steps.back()); !compiled)
      return compiled.failure();
  }
  if (std::exchange(state.logged_pipeline, plan.pipelines[0]) != plan.pipelines[0]) {
    VKDMABUF_LOG(Info, name_, "the {} writer draws {} from {} into {}, in {} step(s)",
                 name_of(plan.writer), state.steps[0].conversion.source.format->name(),
                 std::string_view(layer.frame->images.empty() ? "buffers" : "images"),
                 target.layout.describe(), state.steps.size());
  }
  return draw;
}

// The background needs no shader of its own. It is the border around a layer that covers nothing.
Result<Draw> JobRenderer::prepare_background(const Job& job, const GpuFrame& target,
                                             const DrawRole& role, RenderCommands& commands) {
  const FrameInfo info{
      .format = find_format("BGRx"), .extent = {1, 1}, .color_space = job.output.color_space};
  if (!blank_) {
    auto made = allocate_buffer(queue_->device(), linear_layout(*info.format, info.extent, 4),
                                MemoryUsage::Device);
    if (!made) return made.failure();
    blank_ = std::move(*made);
  }
  const Layer nothing{blank_,
                      info,
                      {0, 0, info.extent},
                      Field::Frame,
                      {.method = Method::Nearest, .destination = RectF{}}};
  if (auto planned = plan_steps_of(nothing, job.output, target, background_); !planned)
    return planned.failure();
  return prepare_layer(nothing, background_, target, role, commands);
}

bool JobRenderer::blends_over_alpha(const Job& job, std::span<const size_t> visible) const {
  bool is_opaque = job.background[3] == 1;
  for (const size_t i : visible) {
    const ConversionPlan& layer = layers_[i].last_step();
    if (!layer.target.format->has_alpha()) return false;
    if (layer.params.blend != BlendMode::Source && !is_opaque) return true;
    if (layer.params.blend != BlendMode::Source) continue;
    is_opaque = (is_opaque || !layer.placement.has_borders()) && layer.params.alpha == 1 &&
                !layer.source.format->has_alpha();
  }
  return false;
}

Result<RenderCommands> JobRenderer::prepare(const Job& job, const GpuFramePtr& target) {
  layers_.resize(job.layers.size());
  std::vector<size_t> visible;
  for (size_t i = 0; i < job.layers.size(); ++i) {
    if (auto planned = plan_steps_of(job.layers[i], job.output, *target, layers_[i]); !planned)
      return planned.failure();
    if (is_visible(layers_[i].last_step())) visible.push_back(i);
  }
  if (visible.size() == 1 && layers_[visible[0]].steps.size() == 1) {
    const Layer& only = job.layers[visible[0]];
    if (is_plain_copy(only, layers_[visible[0]].last_step(), *target))
      return RenderCommands{FrameCopy{only.frame, only.crop, target}};
  }

  const auto needs_background = [&](const GpuFrame& frame) {
    return visible.empty() || !draws_background(layers_[visible[0]].last_step(), frame);
  };
  const bool blends = visible.size() > (needs_background(*target) ? 0 : 1);
  const bool over_alpha = blends_over_alpha(job, visible);
  const Format& format = target->format();
  if (over_alpha && format.encoding == Encoding::HalfFloat)
    return fail(Fault::Unsupported, "layers can be blended into {} only over opaque pixels",
                format.name());
  // If attachment blending cannot do the job, a compute shader blends in a buffer instead.
  const bool needs_buffer =
      blends && !target->images.empty() && (over_alpha || !pass_can_blend(queue_->caps(), *target));
  GpuFramePtr drawn = target;
  if (needs_buffer || !pass_can_write(*target)) {
    if (!target->allows(VK_IMAGE_USAGE_TRANSFER_DST_BIT))
      return fail(Fault::Unsupported, "the target image can be neither rendered nor copied to");
    if (auto fitted = fit_copy(queue_->device(), *target, writable_copy_); !fitted)
      return fitted.failure();
    drawn = writable_copy_;
  }

  RenderCommands commands;
  Pass pass{drawn};
  const DrawRole bottom{.is_alone = !blends, .background = job.background};
  if (needs_background(*drawn)) {
    auto draw = prepare_background(job, *drawn, bottom, commands);
    if (!draw) return draw.failure();
    pass.draws.push_back(std::move(*draw));
  }
  for (const size_t i : visible) {
    const DrawRole role = pass.draws.empty() ? bottom : DrawRole{.fills_target = false};
    auto draw = prepare_layer(job.layers[i], layers_[i], *drawn, role, commands);
    if (!draw) return draw.failure();
    pass.draws.push_back(std::move(*draw));
  }
  commands.emplace_back(std::move(pass));
  if (drawn != target)
    commands.emplace_back(FrameCopy{drawn, {0, 0, target->layout.coded}, target});
  return commands;
}

Status JobRenderer::prepare_for_motion() {
  if (layers_.empty() || layers_[0].steps.empty()) return {};
  return compile_for_any_geometry(layers_[0].steps.back());
}

Status JobRenderer::compile_for_any_geometry(const Step& step) {
  ConversionPlan moving = step.conversion;
  moving.params.moves = true;
  for (const auto& plan : step.plans) {
    if (!plan) continue;
    const auto made =
        plan_draw(queue_->caps().quirks, pipelines_of(*queue_), plan->made_for, moving);
    if (!made) return made.failure();
  }
  return {};
}

}  // namespace vkdmabuf
