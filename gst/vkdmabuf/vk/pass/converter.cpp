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

}  // namespace

Status Converter::record(Batch& batch, const Picture& source, const Picture& target) {
  const FrameLayout from = source.layout();
  const bool readable = pass_can_read(*source.surface);
  if (colour_change(source.colour, target.colour).empty() && crops_whole_samples(from) &&
      can_transfer(*source.surface, *target.surface) &&
      !(readable && lacks_last_sample(*source.surface))) {
    record_transfer(batch, source.surface, from.visible, target.surface);
    return {};
  }

  Picture input = source;
  if (!readable) {
    if (!source.surface->allows(VK_IMAGE_USAGE_TRANSFER_SRC_BIT)) {
      return fail(Fault::Unsupported, "the image can be neither sampled nor copied from");
    }
    if (auto fitted = fit_scratch(batch.device(), from, source_scratch_); !fitted) return fitted;
    record_transfer(batch, source.surface, {0, 0, from.coded}, source_scratch_);
    input.surface = source_scratch_;
  }
  if (pass_can_write(*target.surface)) return record_pass(batch, input, target);

  if (!target.surface->allows(VK_IMAGE_USAGE_TRANSFER_DST_BIT)) {
    return fail(Fault::Unsupported, "the target image can be neither rendered nor copied to");
  }
  const FrameLayout& to = target.surface->layout;
  if (auto fitted = fit_scratch(batch.device(), to, target_scratch_); !fitted) return fitted;
  if (auto passed = record_pass(batch, input, {target_scratch_, target.colour}); !passed) {
    return passed;
  }
  record_transfer(batch, target_scratch_, {0, 0, to.coded}, target.surface);
  return {};
}

}  // namespace vkdmabuf
