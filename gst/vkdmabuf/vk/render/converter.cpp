#include "vk/render/converter.hpp"

#include "video/scaling_steps.hpp"
#include "vk/device/texel.hpp"
#include "vk/render/transfer.hpp"

namespace vkdmabuf {
namespace {

Status fit_scratch(const DevicePtr& device, const FrameLayout& like, SurfacePtr& scratch) {
  FrameLayout layout = linear_layout(like.format(), like.coded, 4);
  layout.visible = like.visible;
  if (scratch && scratch->layout == layout) return {};
  auto made = allocate_buffer(device, layout, BufferHome::Device);
  if (!made) return made.failure();
  scratch = std::move(*made);
  return {};
}

/// For the picture between two steps of a scaling. Images can be larger than a shader's range in a
/// buffer, but not every driver renders to 16-bit ones.
Result<SurfacePtr> allocate_between(const DevicePtr& device, const Side& side) {
  const Extent extent = side.buffer_extent();
  const auto support = device->caps.optimal.find(plane_texel(*side.format, 0)->format);
  const bool renders = support != device->caps.optimal.end() &&
                       (support->second.usage.usage & VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT) != 0 &&
                       extent.fits_in(support->second.max_extent);
  if (renders) return allocate_images(device, *side.format, extent, false);
  return allocate_buffer(device, linear_layout(*side.format, extent, 4), BufferHome::Device);
}

/// A packed 4:2:2 image of odd width lacks the last chroma sample, which only the pass makes up.
bool lacks_last_sample(const Surface& surface) {
  return surface.format().is_packed_422() && !surface.images.empty() &&
         surface.images[0]->info().extent.width % 2 != 0;
}

bool is_plain_copy(const Picture& source, const Surface& target, const Treatment& treatment) {
  const FrameLayout from = source.layout();
  return source.overlays.empty() && treatment.keeps_codes() && !treatment.resamples(source.field) &&
         treatment.source.buffer_extent() == from.visible.extent &&
         target.layout.visible.extent == from.visible.extent &&
         (treatment.target.scan == Scan::Alternate) == (treatment.source.scan == Scan::Alternate) &&
         crops_whole_samples(from);
}

}  // namespace

Status Converter::fit_steps(const DevicePtr& device, const Treatment& treatment, Extent source,
                            const FrameLayout& target) {
  Side written = treatment.target;
  written.format = &target.format();
  const auto wanted =
      std::tie(treatment.source, written, treatment.style, source, target.visible.extent);
  if (!steps_.empty() && steps_are_for_ == wanted) return {};
  steps_.clear();
  const auto fitted =
      refit_treatment({treatment.source, written, treatment.style}, source, target.visible.extent);
  const auto planned = fitted ? plan_steps(*fitted) : fitted.failure();
  if (!planned) return planned.failure();
  std::vector<Step> steps;
  for (const Treatment& step : *planned) {
    auto output = &step != &planned->back() ? allocate_between(device, step.target) : SurfacePtr();
    if (!output) return output.failure();
    steps.push_back({step, std::move(*output)});
  }
  steps_ = std::move(steps);
  steps_are_for_ = wanted;
  return {};
}

Status Converter::run_passes(Batch& batch, Picture source, const SurfacePtr& target,
                             const Treatment& treatment) {
  const Status fitted =
      fit_steps(batch.device(), treatment, source.visible().extent, target->layout);
  if (!fitted) return fitted.failure();
  std::vector<Overlay> overlays = std::exchange(source.overlays, {});
  for (size_t i = 0; i < steps_.size(); ++i) {
    Step& step = steps_[i];
    const SurfacePtr& output = step.output ? step.output : target;
    if (!step.output) source.overlays.swap(overlays);
    const PassCase wanted = case_of(source, *output, step.treatment);
    auto& plan = step.plans[static_cast<size_t>(source.field)];
    if (!plan || plan->made_for != wanted) {
      const auto made = plan_pass(batch.device()->caps.quirks, wanted, step.treatment);
      if (!made) return made.failure();
      plan = std::make_shared<const PassPlan>(*made);
    }
    if (auto recorded = record_pass(batch, source, output, *plan, i); !recorded) return recorded;
    const bool made_frame = step.treatment.target.scan == Scan::Progressive;
    source = {.surface = output, .field = made_frame ? Field::Frame : source.field};
  }
  return {};
}

Status Converter::record(Batch& batch, const Picture& source, const SurfacePtr& target,
                         const Treatment& treatment) {
  const bool readable = pass_can_read(*source.surface);
  if (can_transfer(*source.surface, *target) && is_plain_copy(source, *target, treatment) &&
      !(readable && lacks_last_sample(*source.surface))) {
    record_transfer(batch, source.surface, source.visible(), target);
    return {};
  }

  Picture input = source;
  if (!readable) {
    if (!source.surface->allows(VK_IMAGE_USAGE_TRANSFER_SRC_BIT)) {
      return fail(Fault::Unsupported, "the image can be neither sampled nor copied from");
    }
    const FrameLayout from = source.layout();
    if (auto fitted = fit_scratch(batch.device(), from, source_scratch_); !fitted) return fitted;
    record_transfer(batch, source.surface, {0, 0, from.coded}, source_scratch_);
    input.surface = source_scratch_;
  }
  if (pass_can_write(*target)) return run_passes(batch, input, target, treatment);

  if (!target->allows(VK_IMAGE_USAGE_TRANSFER_DST_BIT)) {
    return fail(Fault::Unsupported, "the target image can be neither rendered nor copied to");
  }
  const FrameLayout& to = target->layout;
  if (auto fitted = fit_scratch(batch.device(), to, target_scratch_); !fitted) return fitted;
  if (auto passed = run_passes(batch, input, target_scratch_, treatment); !passed) return passed;
  record_transfer(batch, target_scratch_, {0, 0, to.coded}, target);
  return {};
}

}  // namespace vkdmabuf
