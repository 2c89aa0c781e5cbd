#include "vk/memory/reservation.hpp"

#include "base/log.hpp"

namespace vkdmabuf {
namespace {

/// Releases the surface if it is a dmabuf, and keeps it and `keep_alive` until the GPU has done all
/// that was submitted so far. If that cannot be submitted, waits instead and returns false.
bool submit_return(Queue& queue, const GpuFramePtr& gpu_frame, const KeepAlive& keep_alive = {}) {
  if (auto batch = Batch::begin(queue)) {
    batch->release(gpu_frame);
    batch->keep(keep_alive);
    if (batch->submit()) return true;
  }
  queue.device()->wait_for_idle_queue(std::exchange(gpu_frame->awaits, {}));
  for (const auto& image : gpu_frame->images) image->wait_for_users();
  return false;
}

}  // namespace

Reservation::Reservation(QueuePtr queue, GpuFramePtr reserved, std::optional<ProducerMemory> shown)
    : gpu_frame(std::move(reserved)), producer_memory(std::move(shown)), queue_(std::move(queue)) {
  gpu_frame->reserved = true;
}

Reservation::~Reservation() {
  if (gpu_frame->acquired || gpu_frame->awaits) {
    // Left marked as lent, a surface whose state is in doubt is never used again.
    if (submit_return(*queue_, gpu_frame, producer_memory ? producer_memory->buffer : nullptr))
      gpu_frame->reserved = false;
    return;
  }
  // GpuFramePool::discard() does the same two steps the other way round, so one of us submits.
  gpu_frame->reserved = false;
  if (gpu_frame->discarded) submit_return(*queue_, gpu_frame);
}

void GpuFramePool::discard(const GpuFramePtr& gpu_frame) {
  if (!others_queue_) return;
  gpu_frame->discarded = true;
  if (!gpu_frame->reserved) submit_return(*others_queue_, gpu_frame);
}

void GpuFramePool::clear() {
  for (const GpuFramePtr& gpu_frame : std::exchange(frames_, {})) discard(gpu_frame);
}

Result<GpuFramePtr> GpuFramePool::take(const Queue* idle_on,
                                       const std::function<Result<GpuFramePtr>()>& make) {
  size_t idle = 0;
  std::erase_if(frames_, [&](const GpuFramePtr& gpu_frame) {
    if (gpu_frame->reserved || ++idle <= kMaxIdle) return false;
    discard(gpu_frame);
    return true;
  });
  GpuFramePtr oldest;
  for (const GpuFramePtr& gpu_frame : frames_) {
    if (!gpu_frame->reserved && (!oldest || gpu_frame->last_use < oldest->last_use))
      oldest = gpu_frame;
  }
  if (oldest && (idle_on == nullptr || idle_on->is_complete(oldest->last_use))) return oldest;
  auto made = make();
  if (!made) return made;
  frames_.push_back(*made);
  VKDMABUF_LOG(Debug, "", "a pool of {} grows to {} frame(s)", (*made)->layout.describe(),
               frames_.size());
  return made;
}

}  // namespace vkdmabuf
