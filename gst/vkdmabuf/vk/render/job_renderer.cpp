#include "vk/render/job_renderer.hpp"

namespace vkdmabuf {
namespace {

/// A packed 4:2:2 image of odd width lacks its last chroma sample. Only a shader can fill that in.
bool lacks_last_sample(const GpuFrame& frame) {
  return frame.format().is_packed_422() && !frame.images.empty() &&
         frame.images[0]->info().extent.width % 2 != 0;
}

bool is_plain_copy(const Layer& layer, const ConversionPlan& conversion, const GpuFrame& target) {
  const GpuFrame& source = *layer.frame;
  const auto [across, down] = source.format().subsampling;
  return !layer.neighbours && conversion.replaces() && conversion.keeps_codes() &&
         !conversion.resamples(layer.field) &&
         (conversion.target.interlace_mode == InterlaceMode::Alternate) ==
             (conversion.source.interlace_mode == InterlaceMode::Alternate) &&
         layer.crop.x % across == 0 && layer.crop.y % down == 0 && can_transfer(source, target) &&
         !(pass_can_read(source) && lacks_last_sample(source));
}

/// Whether one draw can write both this bottom layer and the background around and behind it.
bool draws_background(const ConversionPlan& conversion, const GpuFrame& target) {
  return conversion.replaces() ||
         (conversion.blends_over_opaque() && conversion.params.alpha == 1 &&
          target.format().model == ColorModel::Rgb && !target.images.empty());
}

/// Whether any of the layers is blended over pixels that may not be opaque.
bool blends_over_alpha(const Job& job, std::span<const ConversionPlan* const> layers) {
  bool is_opaque = job.background[3] == 1;
  for (const ConversionPlan* layer : layers) {
    if (!layer->target.format->has_alpha()) return false;
    if (layer->params.blend != BlendMode::Source && !is_opaque) return true;
    if (layer->params.blend != BlendMode::Source) continue;
    is_opaque = (is_opaque || !layer->placement.has_borders()) && layer->params.alpha == 1 &&
                !layer->source.format->has_alpha();
  }
  return false;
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
  if (auto planned = background_.plan(nothing, job.output, target); !planned)
    return planned.failure();
  return background_.prepare(nothing, target, role, commands);
}

Result<GpuFramePtr> JobRenderer::frame_to_draw(const Job& job, const GpuFramePtr& target,
                                               std::span<const ConversionPlan* const> blended) {
  const bool over_alpha = blends_over_alpha(job, blended);
  const Format& format = target->format();
  if (over_alpha && format.encoding == Encoding::HalfFloat)
    return fail(Fault::Unsupported, "layers can be blended into {} only over opaque pixels",
                format.name());
  // If attachment blending cannot do the job, a compute shader blends in a buffer instead. A mix
  // is written to a P010 image only if that is tiled, or if the driver has no other way.
  const bool needs_buffer =
      (job.mix || !blended.empty()) && !target->images.empty() &&
      (over_alpha || !pass_can_blend(queue_->caps(), *target, job.mix.has_value()));
  if (!needs_buffer && pass_can_write(*target)) return target;
  if (!target->allows(VK_IMAGE_USAGE_TRANSFER_DST_BIT))
    return fail(Fault::Unsupported, "the target image can be neither rendered nor copied to");
  if (auto fitted = fit_copy(queue_->device(), *target, writable_copy_); !fitted)
    return fitted.failure();
  return writable_copy_;
}

Result<GpuFramePtr> JobRenderer::prepare_picture(const Job& job, const GpuFramePtr& target,
                                                 RenderCommands& commands) {
  layers_.resize(job.layers.size(), LayerRenderer(queue_, name_));
  std::vector<size_t> visible;
  std::vector<const ConversionPlan*> conversions;
  for (size_t i = 0; i < job.layers.size(); ++i) {
    if (auto planned = layers_[i].plan(job.layers[i], job.output, *target); !planned)
      return planned.failure();
    if (!layers_[i].conversion().is_visible()) continue;
    visible.push_back(i);
    conversions.push_back(&layers_[i].conversion());
  }
  if (visible.size() == 1 && layers_[visible[0]].has_one_step()) {
    const Layer& only = job.layers[visible[0]];
    if (is_plain_copy(only, *conversions[0], *target)) {
      commands.emplace_back(FrameCopy{only.frame, only.crop, target});
      return target;
    }
  }

  const auto needs_background = [&](const GpuFrame& frame) {
    return visible.empty() || !draws_background(*conversions[0], frame);
  };
  const bool blends = visible.size() > (needs_background(*target) ? 0 : 1);
  auto drawn =
      frame_to_draw(job, target, std::span(conversions).first(blends ? visible.size() : 0));
  if (!drawn) return drawn;

  Pass pass{*drawn};
  const DrawRole bottom{.is_alone = !blends, .background = job.background};
  if (needs_background(**drawn)) {
    auto draw = prepare_background(job, **drawn, bottom, commands);
    if (!draw) return draw.failure();
    pass.draws.push_back(std::move(*draw));
  }
  for (const size_t i : visible) {
    const DrawRole role = pass.draws.empty() ? bottom : DrawRole{.fills_target = false};
    auto draw = layers_[i].prepare(job.layers[i], **drawn, role, commands);
    if (!draw) return draw.failure();
    layers_[i].log(*draw, **drawn);
    pass.draws.push_back(std::move(*draw));
  }
  commands.emplace_back(std::move(pass));
  return drawn;
}

Result<GpuFramePtr> JobRenderer::prepare_mix(const Job& job, const GpuFramePtr& target,
                                             RenderCommands& commands) {
  const auto conversions = mix_.plan(job, *target);
  auto drawn = conversions ? frame_to_draw(job, target, *conversions) : conversions.failure();
  if (!drawn) return drawn;
  const DrawRole checkerboard{.is_alone = false,
                              .background = job.background,
                              .odd_squares = job.mix.value_or(Mix{}).odd_squares};
  auto background = prepare_background(job, **drawn, checkerboard, commands);
  auto pass = background ? mix_.prepare(job, *drawn, std::move(*background), commands)
                         : background.failure();
  if (!pass) return pass.failure();
  commands.emplace_back(std::move(*pass));
  return drawn;
}

Result<RenderCommands> JobRenderer::prepare(const Job& job, const GpuFramePtr& target) {
  RenderCommands commands;
  const auto drawn =
      job.mix ? prepare_mix(job, target, commands) : prepare_picture(job, target, commands);
  if (!drawn) return drawn.failure();
  if (*drawn != target)
    commands.emplace_back(FrameCopy{*drawn, {0, 0, target->layout.coded}, target});
  return commands;
}

Status JobRenderer::prepare_for_motion() {
  return layers_.empty() ? Status() : layers_[0].prepare_for_motion();
}

}  // namespace vkdmabuf
