#include "vk/memory/batch.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

/// Semaphores and their values, in the parallel arrays that VkSubmitInfo takes.
struct Points {
  std::vector<VkSemaphore> semaphores;
  std::vector<uint64_t> values;

  void add(TimelinePoint point) {
    semaphores.push_back(point.semaphore);
    values.push_back(point.value);
  }
};

}  // namespace

Batch::Batch(Queue& queue, std::unique_ptr<BatchSlot> slot)
    : queue_(&queue), slot_(std::move(slot)), recording_(queue.recording_) {}

Result<Batch> Batch::begin(Queue& queue) {
  auto slot = queue.take_slot();
  if (!slot) return slot.failure();
  const VkCommandBufferBeginInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr,
                                      VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
  const Status status =
      check(vkBeginCommandBuffer((*slot)->commands, &info), "vkBeginCommandBuffer");
  if (!status) return status.failure();
  return Batch(queue, std::move(*slot));
}

Batch::Tracked& Batch::track(const GpuFramePtr& gpu_frame) {
  const auto found = std::ranges::find(tracked_, gpu_frame, &Tracked::gpu_frame);
  if (found != tracked_.end()) return *found;
  // Any element on the queue may have used the frame last, so assume every stage and access.
  Tracked tracked{gpu_frame, kHandOver, gpu_frame->acquired, {}};
  for (size_t i = 0; i < gpu_frame->images.size(); ++i) {
    tracked.images[i] = gpu_frame->images[i]->tracker->load();
  }
  return tracked_.emplace_back(std::move(tracked));
}

void Batch::barrier(Tracked& tracked, Usage usage, uint32_t from_family, uint32_t to_family) {
  const GpuFrame& gpu_frame = *tracked.gpu_frame;
  const bool acquiring = from_family == VK_QUEUE_FAMILY_FOREIGN_EXT;
  std::array<VkImageMemoryBarrier, kMaxFormatPlanes> images{};
  for (size_t i = 0; i < gpu_frame.images.size(); ++i) {
    // Foreign owners keep an image in GENERAL. UNDEFINED would let the driver drop the pixels.
    const VkImageLayout kept = acquiring ? VK_IMAGE_LAYOUT_GENERAL : tracked.images[i].layout;
    images[i] = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = tracked.last.access,
        .dstAccessMask = usage.access,
        .oldLayout = usage.overwrites ? VK_IMAGE_LAYOUT_UNDEFINED : kept,
        .newLayout = usage.layout,
        .srcQueueFamilyIndex = from_family,
        .dstQueueFamilyIndex = to_family,
        .image = gpu_frame.images[i]->get(),
        // An encoder's image can have more layers, and has one layout for all of them.
        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, VK_REMAINING_ARRAY_LAYERS}};
    tracked.images[i].layout = usage.layout;
  }
  std::array<VkBufferMemoryBarrier, kMaxMemoryPlanes> buffers{};
  for (size_t i = 0; i < gpu_frame.buffers.size(); ++i) {
    buffers[i] = {.sType = VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER,
                  .srcAccessMask = tracked.last.access,
                  .dstAccessMask = usage.access,
                  .srcQueueFamilyIndex = from_family,
                  .dstQueueFamilyIndex = to_family,
                  .buffer = gpu_frame.buffers[i].handle.get(),
                  .size = VK_WHOLE_SIZE};
  }
  vkCmdPipelineBarrier(commands(), tracked.last.stages, usage.stages, 0, 0, nullptr,
                       count_of(gpu_frame.buffers), buffers.data(), count_of(gpu_frame.images),
                       images.data());
  tracked.last = usage;
}

VkImageLayout Batch::use(const GpuFramePtr& gpu_frame, Usage usage) {
  Tracked& tracked = track(gpu_frame);
  // A layout change may rewrite the memory, and other readers of a dmabuf do not expect that.
  if (gpu_frame->shared && !usage.overwrites && !usage.needs_layout)
    usage.layout = VK_IMAGE_LAYOUT_GENERAL;
  // An image that is overwritten takes ownership implicitly. An acquire from UNDEFINED would match
  // no release, and RADV would leave the compression metadata uninitialised.
  const bool discards = usage.overwrites && !gpu_frame->images.empty();
  if (gpu_frame->shared && !tracked.acquired && !discards) {
    barrier(tracked, usage, VK_QUEUE_FAMILY_FOREIGN_EXT, device()->handles.queue_family);
  } else {
    barrier(tracked, usage, VK_QUEUE_FAMILY_IGNORED, VK_QUEUE_FAMILY_IGNORED);
  }
  tracked.acquired = gpu_frame->shared;
  return usage.layout;
}

void Batch::restore(const GpuFramePtr& gpu_frame) {
  if (!gpu_frame->shared && !gpu_frame->images.empty() &&
      gpu_frame->images.front()->tracker->load().layout == kHandOver.layout) {
    use(gpu_frame, kHandOver);
  }
}

void Batch::release(const GpuFramePtr& gpu_frame) {
  Tracked& tracked = track(gpu_frame);
  if (!tracked.acquired) return;
  barrier(tracked, {VK_IMAGE_LAYOUT_GENERAL, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0},
          device()->handles.queue_family, VK_QUEUE_FAMILY_FOREIGN_EXT);
  tracked.acquired = false;
}

Status Batch::send(TimelineValue timeline_value) {
  VkSemaphore progress = queue_->progress_->timeline.get();
  Points waits;
  Points signals;
  bool follows_release = false;
  bool waits_for_others = false;
  for (Tracked& tracked : tracked_) {
    const GpuFrame& gpu_frame = *tracked.gpu_frame;
    if (gpu_frame.awaits) waits.add(gpu_frame.awaits);
    waits_for_others |= static_cast<bool>(gpu_frame.awaits);
    follows_release |=
        gpu_frame.shared && !gpu_frame.acquired && !queue_->is_complete(gpu_frame.last_use);
    for (size_t i = 0; i < gpu_frame.images.size(); ++i) {
      VkSemaphore semaphore = gpu_frame.images[i]->semaphore();
      if (semaphore == VK_NULL_HANDLE) continue;
      waits_for_others |= !gpu_frame.images[i]->owns_semaphore();
      waits.add({semaphore, tracked.images[i].timeline});
      signals.add({semaphore, ++tracked.images[i].timeline});
    }
  }
  // The barriers of a release and of the next acquire form no dependency chain, so a semaphore must
  // order them.
  const TimelineValue previous = timeline_value - 1;
  if (follows_release) waits.add({progress, previous});
  for (VkSemaphore binary : binaries_) signals.add({binary});

  // Other elements destroy their semaphores without Device::dispose(), so the driver must be done
  // with those before our timeline signals. A wait in the second submission below ensures that.
  // Without a wait, Mesa merges the two submissions.
  const uint32_t apart = waits_for_others && device()->caps.quirks.uses_semaphores_after_signal;

  const std::vector<VkPipelineStageFlags> stages(waits.values.size(),
                                                 VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
  const std::array<VkTimelineSemaphoreSubmitInfo, 2> values{{
      {VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO, nullptr, count_of(waits.values),
       waits.values.data(), count_of(signals.values), signals.values.data()},
      {VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO, nullptr, apart, &previous, 1,
       &timeline_value},
  }};
  // The signals of one VkSubmitInfo have no order, and the other semaphores may be destroyed as
  // soon as our timeline signals. So our timeline is signalled by a second VkSubmitInfo.
  const std::array<VkSubmitInfo, 2> infos{{
      {VK_STRUCTURE_TYPE_SUBMIT_INFO, values.data(), count_of(waits.semaphores),
       waits.semaphores.data(), stages.data(), 1, &slot_->commands, count_of(signals.semaphores),
       signals.semaphores.data()},
      {VK_STRUCTURE_TYPE_SUBMIT_INFO, &values[1], apart, &progress, stages.data(), 0, nullptr, 1,
       &progress},
  }};
  const DeviceHandles& handles = device()->handles;
  handles.lock_queue();
  const VkResult result =
      vkQueueSubmit(handles.queue, count_of(infos), infos.data(), VK_NULL_HANDLE);
  handles.unlock_queue();
  return check(result, "vkQueueSubmit");
}

VkSemaphore Batch::sync_file_semaphore() {
  if (!slot_->sync_file_semaphore) {
    const VkExportSemaphoreCreateInfo exportable{VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO,
                                                 nullptr,
                                                 VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT};
    const VkSemaphoreCreateInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &exportable};
    // If this fails there is no sync file, and the caller waits for the GPU instead.
    static_cast<void>(slot_->sync_file_semaphore.create(device()->get(), vkCreateSemaphore, info,
                                                        "vkCreateSemaphore"));
  }
  return slot_->sync_file_semaphore.get();
}

UniqueFd Batch::export_sync_file() {
  const VkSemaphoreGetFdInfoKHR info{VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR, nullptr,
                                     slot_->sync_file_semaphore.get(),
                                     VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT};
  int fd = -1;
  if (device()->get_semaphore_fd(device()->get(), &info, &fd) == VK_SUCCESS) return UniqueFd(fd);
  // Only a successful export unsignals the semaphore, so this one cannot be used again.
  keep(std::make_shared<UniqueSemaphore>(std::move(slot_->sync_file_semaphore)));
  return {};
}

Result<Submission> Batch::submit(bool want_sync_file) {
  Queue::Progress& progress = *queue_->progress_;
  if (auto ended = check(vkEndCommandBuffer(commands()), "vkEndCommandBuffer"); !ended) {
    return ended.failure();
  }
  Submission submission{timeline_value()};
  VkSemaphore binary =
      want_sync_file && device()->caps.exports_sync_files ? sync_file_semaphore() : VK_NULL_HANDLE;
  if (binary != VK_NULL_HANDLE) signal(binary);
  if (auto sent = send(submission.timeline_value); !sent) {
    const std::scoped_lock lock(progress.mutex);
    if (sent.failure().fault == Fault::DeviceLost) progress.lose(sent.failure());
    return sent.failure();
  }
  if (binary != VK_NULL_HANDLE) submission.sync_file = export_sync_file();
  if (auto disposed = device()->take_disposed()) keep(std::move(disposed));

  for (Tracked& tracked : tracked_) {
    GpuFrame& gpu_frame = *tracked.gpu_frame;
    for (size_t i = 0; i < gpu_frame.images.size(); ++i) {
      gpu_frame.images[i]->tracker->store(tracked.images[i]);
    }
    gpu_frame.acquired = tracked.acquired;
    gpu_frame.awaits = {};
    gpu_frame.last_use = submission.timeline_value;
    keep(std::move(tracked.gpu_frame));
  }
  {
    const std::scoped_lock lock(progress.mutex);
    progress.submitted = submission.timeline_value;
    progress.busy_slots.emplace_back(submission.timeline_value, std::move(slot_));
    progress.in_flight.push_back({submission.timeline_value, std::move(kept_)});
  }
  recording_.unlock();
  progress.has_work.notify_one();
  return submission;
}

}  // namespace vkdmabuf
