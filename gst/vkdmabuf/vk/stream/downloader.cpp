#include "vk/stream/downloader.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

std::span<const Dmabuf> dmabufs_of(const Surface& surface) {
  return {&surface.exported, surface.shared ? 1U : 0U};
}

}  // namespace

Downloader::Downloader(QueuePtr queue, const std::shared_ptr<Statistics>& statistics)
    : queue_(std::move(queue)), statistics_(statistics), cache_(statistics->caches) {}

Status Downloader::submit(const std::function<Status(Batch&)>& record, const SurfacePtr& target,
                          std::span<const Dmabuf> dmabufs, const Interrupt& interrupt) {
  if (auto room = throttle_.wait_for_room(*queue_, interrupt); !room) return room;
  auto batch = Batch::begin(*queue_);
  if (!batch) return batch.failure();
  if (auto recorded = record(*batch); !recorded) return recorded;
  if (target->shared) {
    batch->release(target);
  } else {
    batch->use(target,
               {VK_IMAGE_LAYOUT_GENERAL, VK_PIPELINE_STAGE_HOST_BIT, VK_ACCESS_HOST_READ_BIT});
  }
  const Allocator allocator = target->exported_fd ? Allocator::Us : Allocator::Consumer;
  const auto submitted =
      batch->submit(target->shared && kernel_takes_fences_ && !waits_for_gpu_ &&
                    fence_suffices(queue_->caps().quirks, fence_reader_, allocator));
  if (!submitted) return submitted.failure();
  throttle_.count(submitted->ticket);

  if (submitted->sync_file) {
    kernel_takes_fences_ = std::ranges::all_of(dmabufs, [&](const Dmabuf& dmabuf) {
      return static_cast<bool>(attach_write_fence(dmabuf.fd, submitted->sync_file.get()));
    });
    if (kernel_takes_fences_) return {};
  }
  return queue_->wait(submitted->ticket, interrupt);
}

Status Downloader::publish(const SurfacePtr& surface, const Interrupt& interrupt) {
  return submit([](Batch&) { return Status(); }, surface, dmabufs_of(*surface), interrupt);
}

Status Downloader::convert(const Picture& source, const SurfacePtr& target,
                           const Treatment& treatment, const Interrupt& interrupt) {
  return submit([&](Batch& batch) { return converter_.record(batch, source, target, treatment); },
                target, dmabufs_of(*target), interrupt);
}

Result<std::shared_ptr<const Import>> Downloader::import_target(const DmabufFrame& target) {
  Status valid = check_layout(target.layout, target.dmabufs);
  if (valid) valid = check_planes_apart(target.layout);
  if (!valid) return valid.failure();
  return cache_.get(target, [&] {
    return import_by_plan(queue_->device(), target.layout, target.dmabufs,
                          plan_target(queue_->caps(), target.layout));
  });
}

Result<std::shared_ptr<const Import>> Downloader::convert_into(const Picture& source,
                                                               const DmabufFrame& target,
                                                               const Treatment& treatment,
                                                               const Interrupt& interrupt) {
  auto import = import_target(target);
  if (!import) return import;
  for (const Dmabuf& dmabuf : target.dmabufs) {
    if (auto free = wait_for_fences(dmabuf.fd, Access::Write, interrupt); !free)
      return free.failure();
  }
  const SurfacePtr& surface = (*import)->surface;
  const Status submitted =
      submit([&](Batch& batch) { return converter_.record(batch, source, surface, treatment); },
             surface, target.dmabufs, interrupt);
  if (!submitted) return submitted.failure();
  return import;
}

Status Downloader::drain(const Interrupt& interrupt) {
  cache_.clear();
  converter_ = {};
  return queue_->drain(interrupt);
}

}  // namespace vkdmabuf
