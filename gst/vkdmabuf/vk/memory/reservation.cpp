#include "vk/memory/reservation.hpp"

#include "base/log.hpp"

namespace vkdmabuf {
namespace {

/// Releases the frame to the foreign queue family if it is a dmabuf. The frame and `keep_alive` are
/// held until the GPU has finished all work submitted so far. If no batch can be submitted, this
/// waits for that work instead and returns false.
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
    // After a failure the frame's state is unknown. It then stays reserved, so it is never reused.
    if (submit_return(*queue_, gpu_frame, producer_memory ? producer_memory->buffer : nullptr))
      gpu_frame->reserved = false;
    return;
  }
  // GpuFramePool::discard() sets `discarded` and then reads `reserved`. This does the opposite, so
  // if the two race, at least one of them submits.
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
