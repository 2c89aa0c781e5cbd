#include "vk/pass/converter.hpp"

#include "vk/pass/transfer.hpp"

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

Status Converter::run_pass(Batch& batch, const Picture& source, const SurfacePtr& target,
                           const Treatment& treatment) {
  const PassCase wanted = case_of(source, *target, treatment);
  auto& plan = plans_[static_cast<size_t>(source.field)];
  if (!plan || plan->made_for != wanted) {
    const auto made = plan_pass(wanted, treatment);
    if (!made) return made.failure();
    plan = std::make_shared<const PassPlan>(*made);
  }
  return record_pass(batch, source, target, *plan);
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
  if (pass_can_write(*target)) return run_pass(batch, input, target, treatment);

  if (!target->allows(VK_IMAGE_USAGE_TRANSFER_DST_BIT)) {
    return fail(Fault::Unsupported, "the target image can be neither rendered nor copied to");
  }
  const FrameLayout& to = target->layout;
  if (auto fitted = fit_scratch(batch.device(), to, target_scratch_); !fitted) return fitted;
  if (auto passed = run_pass(batch, input, target_scratch_, treatment); !passed) return passed;
  record_transfer(batch, target_scratch_, {0, 0, to.coded}, target);
  return {};
}

}  // namespace vkdmabuf
