#include "vk/render/job_renderer.hpp"

#include "video/scaling_steps.hpp"
#include "vk/device/texel.hpp"
#include "vk/render/transfer.hpp"

namespace vkdmabuf {
namespace {

Status fit_scratch(const DevicePtr& device, const FrameLayout& like, GpuFramePtr& scratch) {
  FrameLayout layout = linear_layout(like.format(), like.coded, 4);
  layout.visible = like.visible;
  if (scratch && scratch->layout == layout) return {};
  auto made = allocate_buffer(device, layout, MemoryUsage::Device);
  if (!made) return made.failure();
  scratch = std::move(*made);
  return {};
}

/// For the picture between two steps of a scaling. Images can be larger than a shader's range in a
/// buffer, but not every driver renders to 16-bit ones.
Result<GpuFramePtr> allocate_between(const DevicePtr& device, const FrameInfo& frame_info) {
  const Extent extent = frame_info.buffer_extent();
  const auto support = device->caps.optimal.find(plane_texel(*frame_info.format, 0)->format);
  const bool renders = support != device->caps.optimal.end() &&
                       (support->second.usage.usage & VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT) != 0 &&
                       extent.fits_in(support->second.max_extent);
  if (renders) return allocate_images(device, *frame_info.format, extent, false);
  return allocate_buffer(device, linear_layout(*frame_info.format, extent, 4), MemoryUsage::Device);
}

/// A packed 4:2:2 image of odd width lacks the last chroma sample, which only the pass makes up.
bool lacks_last_sample(const GpuFrame& gpu_frame) {
  return gpu_frame.format().is_packed_422() && !gpu_frame.images.empty() &&
         gpu_frame.images[0]->info().extent.width % 2 != 0;
}

bool is_plain_copy(const Picture& source, const GpuFrame& target,
                   const ConversionPlan& conversion) {
  const FrameLayout from = source.layout();
  return source.overlays.empty() && conversion.keeps_codes() &&
         !conversion.resamples(source.field) &&
         conversion.source.buffer_extent() == from.visible.extent &&
         target.layout.visible.extent == from.visible.extent &&
         (conversion.target.interlace_mode == InterlaceMode::Alternate) ==
             (conversion.source.interlace_mode == InterlaceMode::Alternate) &&
         crops_whole_samples(from);
}

}  // namespace

Status JobRenderer::fit_steps(const DevicePtr& device, const ConversionPlan& conversion,
                              Extent source, const FrameLayout& target) {
  FrameInfo written = conversion.target;
  written.format = &target.format();
  const auto wanted =
      std::tie(conversion.source, written, conversion.params, source, target.visible.extent);
  if (!steps_.empty() && steps_are_for_ == wanted) return {};
  steps_.clear();
  const auto fitted = resize_conversion({conversion.source, written, conversion.params}, source,
                                        target.visible.extent);
  const auto planned = fitted ? plan_steps(*fitted) : fitted.failure();
  if (!planned) return planned.failure();
  std::vector<Step> steps;
  for (const ConversionPlan& step : *planned) {
    auto output = &step != &planned->back() ? allocate_between(device, step.target) : GpuFramePtr();
    if (!output) return output.failure();
    steps.push_back({step, std::move(*output)});
  }
  steps_ = std::move(steps);
  steps_are_for_ = wanted;
  return {};
}

Status JobRenderer::run_passes(Batch& batch, Picture source, const GpuFramePtr& target,
                               const ConversionPlan& conversion) {
  const Status fitted =
      fit_steps(batch.device(), conversion, source.visible().extent, target->layout);
  if (!fitted) return fitted.failure();
  std::vector<Overlay> overlays = std::exchange(source.overlays, {});
  for (Step& step : steps_) {
    const GpuFramePtr& output = step.output ? step.output : target;
    if (!step.output) source.overlays.swap(overlays);
    const DrawCase wanted = case_of(source, *output, step.conversion);
    auto& plan = step.plans[static_cast<size_t>(source.field)];
    if (!plan || plan->made_for != wanted) {
      const auto made = plan_draw(batch.device()->caps.quirks, wanted, step.conversion);
      if (!made) return made.failure();
      plan = std::make_shared<const DrawPlan>(*made);
    }
    if (auto recorded = record_pass(batch, source, output, *plan); !recorded) return recorded;
    const bool made_frame = step.conversion.target.interlace_mode == InterlaceMode::Progressive;
    source = {.gpu_frame = output, .field = made_frame ? Field::Frame : source.field};
  }
  return {};
}

Status JobRenderer::record(Batch& batch, const Picture& source, const GpuFramePtr& target,
                           const ConversionPlan& conversion) {
  const bool readable = pass_can_read(*source.gpu_frame);
  if (can_transfer(*source.gpu_frame, *target) && is_plain_copy(source, *target, conversion) &&
      !(readable && lacks_last_sample(*source.gpu_frame))) {
    record_transfer(batch, source.gpu_frame, source.visible(), target);
    return {};
  }

  Picture input = source;
  if (!readable) {
    if (!source.gpu_frame->allows(VK_IMAGE_USAGE_TRANSFER_SRC_BIT)) {
      return fail(Fault::Unsupported, "the image can be neither sampled nor copied from");
    }
    const FrameLayout& from = source.gpu_frame->layout;
    if (auto fitted = fit_scratch(batch.device(), from, source_scratch_); !fitted) return fitted;
    record_transfer(batch, source.gpu_frame, {0, 0, from.coded}, source_scratch_);
    input.gpu_frame = source_scratch_;
  }
  if (pass_can_write(*target)) return run_passes(batch, input, target, conversion);

  if (!target->allows(VK_IMAGE_USAGE_TRANSFER_DST_BIT)) {
    return fail(Fault::Unsupported, "the target image can be neither rendered nor copied to");
  }
  const FrameLayout& to = target->layout;
  if (auto fitted = fit_scratch(batch.device(), to, target_scratch_); !fitted) return fitted;
  if (auto passed = run_passes(batch, input, target_scratch_, conversion); !passed) return passed;
  record_transfer(batch, target_scratch_, {0, 0, to.coded}, target);
  return {};
}

}  // namespace vkdmabuf
