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

bool is_visible(const ConversionPlan& conversion) {
  const Extent covered = conversion.placement.picture.extent;
  return covered.width != 0 && covered.height != 0 &&
         (conversion.params.alpha != 0 || conversion.params.blend == BlendMode::Source);
}

/// Whether one draw can write both this bottom layer and the background around and behind it.
bool draws_background(const ConversionPlan& conversion, const GpuFrame& target) {
  return conversion.replaces() ||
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

bool JobRenderer::blends_over_alpha(const Job& job, std::span<const size_t> visible) const {
  bool is_opaque = job.background[3] == 1;
  for (const size_t i : visible) {
    const ConversionPlan& layer = layers_[i].conversion();
    if (!layer.target.format->has_alpha()) return false;
    if (layer.params.blend != BlendMode::Source && !is_opaque) return true;
    if (layer.params.blend != BlendMode::Source) continue;
    is_opaque = (is_opaque || !layer.placement.has_borders()) && layer.params.alpha == 1 &&
                !layer.source.format->has_alpha();
  }
  return false;
}

Result<RenderCommands> JobRenderer::prepare(const Job& job, const GpuFramePtr& target) {
  layers_.resize(job.layers.size(), LayerRenderer(queue_, name_));
  std::vector<size_t> visible;
  for (size_t i = 0; i < job.layers.size(); ++i) {
    if (auto planned = layers_[i].plan(job.layers[i], job.output, *target); !planned)
      return planned.failure();
    if (is_visible(layers_[i].conversion())) visible.push_back(i);
  }
  if (visible.size() == 1 && layers_[visible[0]].has_one_step()) {
    const Layer& only = job.layers[visible[0]];
    if (is_plain_copy(only, layers_[visible[0]].conversion(), *target))
      return RenderCommands{FrameCopy{only.frame, only.crop, target}};
  }

  const auto needs_background = [&](const GpuFrame& frame) {
    return visible.empty() || !draws_background(layers_[visible[0]].conversion(), frame);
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
    auto draw = layers_[i].prepare(job.layers[i], *drawn, role, commands);
    if (!draw) return draw.failure();
    pass.draws.push_back(std::move(*draw));
  }
  commands.emplace_back(std::move(pass));
  if (drawn != target)
    commands.emplace_back(FrameCopy{drawn, {0, 0, target->layout.coded}, target});
  return commands;
}

Status JobRenderer::prepare_for_motion() {
  return layers_.empty() ? Status() : layers_[0].prepare_for_motion();
}

}  // namespace vkdmabuf
