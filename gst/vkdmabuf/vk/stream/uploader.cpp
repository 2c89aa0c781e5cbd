#include "vk/stream/uploader.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

Status check_input(const InputFrame& input) {
  const DmabufFrame& frame = input.origin.frame;
  if (!frame.dmabufs.empty()) return check_layout(frame.layout, frame.dmabufs);
  std::vector<uint64_t> sizes;
  sizes.reserve(input.blocks.size());
  for (const auto& block : input.blocks) sizes.push_back(block.size());
  return check_layout(frame.layout, sizes, "memory");
}

/// The same planes in one buffer, each at an offset that suits a texel of any size.
FrameLayout staged(const FrameLayout& frame) {
  constexpr uint64_t kAlignment = 3 * 64;
  FrameLayout layout = frame;
  uint64_t offset = 0;
  for (uint32_t i = 0; i < layout.memory_planes.size(); ++i) {
    layout.memory_planes[i].memory = 0;
    layout.memory_planes[i].offset = offset;
    offset += round_up(frame.plane_bytes(i), kAlignment);
  }
  return layout;
}

}  // namespace

Uploader::Uploader(QueuePtr queue, std::shared_ptr<Statistics> statistics)
    : queue_(std::move(queue)), statistics_(std::move(statistics)), cache_(statistics_->caches) {}

void Uploader::configure(const Output& output, const Colour& output_colour) {
  output_colour_ = output_colour;
  if (output == output_) return;
  output_ = output;
  cache_.clear();
  images_.clear();
  planned_.reset();
}

Status Uploader::drain(const Interrupt& interrupt) {
  cache_.clear();
  images_.clear();
  staging_.clear();
  converter_ = {};
  return queue_->drain(interrupt);
}

Result<std::shared_ptr<const Import>> Uploader::find_route(const InputFrame& input) {
  const DmabufFrame& frame = input.origin.frame;
  const auto import = [&] {
    const auto plan = plan_upload(queue_->caps(), frame.layout, !frame.dmabufs.empty(), output_);
    return import_by_plan(queue_->device(), frame.layout, frame.dmabufs, plan);
  };
  if (!frame.dmabufs.empty()) return cache_.get(frame, import);
  if (!planned_ || planned_layout_ != frame.layout) {
    auto planned = import();
    if (!planned) return planned.failure();
    planned_ = std::make_shared<const Import>(std::move(*planned));
    planned_layout_ = frame.layout;
  }
  return planned_;
}

Result<LeasePtr> Uploader::show(const InputFrame& input, const SurfacePtr& surface,
                                const Interrupt& interrupt) {
  auto batch = Batch::begin(*queue_);
  if (!batch) return batch.failure();
  batch->use(surface, kHandOver);
  const auto submitted = batch->submit();
  if (!submitted) return submitted.failure();
  throttle_.count(submitted->ticket);
  auto lease = std::make_shared<Lease>(queue_, surface, input.origin);

  // The stock elements let go of a frame only when the next one arrives and finds their work on it
  // finished. If downstream now holds all that the producer has, there is no other next one, so
  // that work, which is ahead of ours in the queue, must finish first.
  std::erase_if(shown_, [](const auto& shown) { return shown.expired(); });
  shown_.push_back(lease);
  const size_t producer_has = input.pool_size != 0 ? input.pool_size : cache_.size();
  if (shown_.size() > 1 && shown_.size() >= producer_has) {
    if (auto waited = queue_->wait(submitted->ticket, interrupt); !waited) return waited.failure();
  }
  return lease;
}

Result<SurfacePtr> Uploader::stage(const InputFrame& input) {
  const DmabufFrame& frame = input.origin.frame;
  std::vector<std::unique_ptr<DmabufMapping>> mappings;
  std::vector<std::span<const uint8_t>> blocks = input.blocks;
  for (const Dmabuf& dmabuf : frame.dmabufs) {
    auto mapping = DmabufMapping::create(dmabuf);
    if (!mapping) return mapping.failure();
    blocks.push_back((*mapping)->bytes());
    mappings.push_back(std::move(*mapping));
  }

  if (FrameLayout layout = staged(frame.layout); layout != staged_layout_) {
    staging_.clear();
    staged_layout_ = std::move(layout);
  }
  auto surface = staging_.take(queue_.get(), [&] {
    return allocate_buffer(queue_->device(), staged_layout_, BufferHome::HostWrites);
  });
  if (!surface) return surface;
  for (uint32_t i = 0; i < staged_layout_.memory_planes.size(); ++i) {
    const PlaneLayout& plane = frame.layout.memory_planes[i];
    const auto bytes = blocks[plane.memory].subspan(plane.offset, frame.layout.plane_bytes(i));
    std::copy(bytes.begin(), bytes.end(),
              &(*surface)->buffers[0].mapped[staged_layout_.memory_planes[i].offset]);
  }
  return surface;
}

Result<LeasePtr> Uploader::convert(const InputFrame& input, const SurfacePtr& source,
                                   const TargetSource& targets) {
  const Extent extent = source->layout.visible.extent;
  if (std::exchange(images_extent_, extent) != extent) images_.clear();
  const auto treatment = plan_treatment({&source->format(), extent, input.colour},
                                        {output_.format, extent, output_colour_});
  if (!treatment) return treatment.failure();
  const auto allocate = [&]() -> Result<SurfacePtr> {
    const auto planes = own_image_planes(queue_->caps(), output_, extent);
    if (!planes) return planes.failure();
    return allocate_images(queue_->device(), *output_.format, extent, *planes == Planes::Combined,
                           suits_blocks(*treatment, source->layout.visible, input.field));
  };
  auto target = targets ? targets() : SurfacePtr();
  const bool own = target && !*target;
  if (own) target = images_.take(nullptr, allocate);
  if (!target) return target.failure();

  auto batch = Batch::begin(*queue_);
  if (!batch) return batch.failure();
  const Status recorded = converter_.record(*batch, {source, {}, input.field}, *target, *treatment);
  if (!recorded) return recorded.failure();
  if (source->shared) {
    batch->release(source);
    batch->keep(input.origin.hold);
  }
  if (own) batch->use(*target, kHandOver);
  const auto submitted = batch->submit();
  if (!submitted) return submitted.failure();
  throttle_.count(submitted->ticket);
  return own ? std::make_shared<Lease>(queue_, *target) : nullptr;
}

Result<Upload> Uploader::upload(const InputFrame& input, const Interrupt& interrupt,
                                const TargetSource& targets) {
  const auto refuse = [&](const Failure& failure) {
    return failure.within(text("Cannot import {}", input.origin.frame.layout.describe()));
  };
  if (auto valid = check_input(input); !valid) return refuse(valid.failure());
  const auto found = find_route(input);
  if (!found) return refuse(found.failure());
  const Import& import = **found;

  if (auto room = throttle_.wait_for_room(*queue_, interrupt); !room) return refuse(room.failure());
  // The producer's fence is awaited here and not on the queue, where the wait could be neither
  // timed out nor interrupted, and would stall every element that shares the queue.
  for (const Dmabuf& dmabuf : input.origin.frame.dmabufs) {
    if (auto ready = wait_for_fences(dmabuf.fd, Access::Read, interrupt); !ready) {
      return refuse(ready.failure());
    }
  }

  const auto source = import.route == Route::Cpu ? stage(input) : import.surface;
  if (!source) {
    return refuse(
        {source.failure().fault, text("{}; cpu: {}", import.reason, source.failure().reason)});
  }
  auto lease = import.route == Route::Direct ? show(input, *source, interrupt)
                                             : convert(input, *source, targets);
  if (!lease) return refuse(lease.failure());
  statistics_->count_frame(import.route, import.reason);
  return Upload{std::move(*lease), import.route};
}

}  // namespace vkdmabuf
