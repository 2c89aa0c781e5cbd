// Records and submits one command buffer, with the barriers, ownership transfers and semaphores
// that its frames need.
#pragma once

#include "vk/device/queue.hpp"
#include "vk/memory/gpu_frame.hpp"

namespace vkdmabuf {

struct Usage {
  VkImageLayout layout;
  VkPipelineStageFlags stages;
  VkAccessFlags access;
  bool overwrites = false;    ///< The frame's old contents may be discarded.
  bool needs_layout = false;  ///< Use `layout` even for a dmabuf, which otherwise stays in GENERAL.
};

inline constexpr VkAccessFlags kAnyAccess = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;
/// The usage of a frame that goes to another element on this queue.
inline constexpr Usage kHandOver{VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL,
                                 VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, kAnyAccess};

/// The usage of a mapped buffer that the CPU reads once the batch has finished.
inline constexpr Usage kHostRead{VK_IMAGE_LAYOUT_GENERAL, VK_PIPELINE_STAGE_HOST_BIT,
                                 VK_ACCESS_HOST_READ_BIT};

struct Submission {
  TimelineValue timeline_value = 0;
  UniqueFd sync_file;  ///< Empty unless it was asked for and the driver gave one.
};

/// A frame's stored state changes only when submit() succeeds, so a failed batch leaves no trace.
class Batch {
 public:
  static Result<Batch> begin(Queue& queue);

  [[nodiscard]] VkCommandBuffer commands() const { return slot_->commands; }
  [[nodiscard]] const DevicePtr& device() const { return queue_->device(); }
  [[nodiscard]] const Queue& queue() const { return *queue_; }
  /// The value that the queue's timeline reaches when this batch has finished. It cannot change,
  /// because only the batch that holds the recording lock is submitted.
  [[nodiscard]] TimelineValue timeline_value() const { return queue_->progress_->submitted + 1; }
  std::shared_ptr<DrawArena>& draw_arena() { return slot_->draw_arena; }

  /// Orders this use after all earlier ones, and acquires a dmabuf from the foreign queue family.
  /// Returns the layout that the frame's images are now in.
  VkImageLayout use(const GpuFramePtr& gpu_frame, Usage usage);
  /// If the images arrived in the layout of kHandOver, this puts them back into it after we have
  /// read them in another. A stock filter on another branch may be recording commands for that
  /// layout at this moment.
  void restore(const GpuFramePtr& gpu_frame);
  /// Releases a dmabuf to the foreign queue family, if our queue family owns it.
  void release(const GpuFramePtr& gpu_frame);
  /// Signals a binary semaphore when the batch has finished.
  void signal(VkSemaphore binary) { binaries_.push_back(binary); }
  /// Holds `object` until the GPU has finished the batch.
  void keep(KeepAlive object) { kept_.push_back(std::move(object)); }

  Result<Submission> submit(bool want_sync_file = false);

 private:
  struct Tracked {
    GpuFramePtr gpu_frame;
    Usage last;
    bool acquired;
    std::array<ImageState, kMaxFormatPlanes> images;
  };

  Batch(Queue& queue, std::unique_ptr<BatchSlot> slot);
  Tracked& track(const GpuFramePtr& gpu_frame);
  void barrier(Tracked& tracked, Usage usage, uint32_t from_family, uint32_t to_family);
  Status send(TimelineValue timeline_value);
  VkSemaphore sync_file_semaphore();
  UniqueFd export_sync_file();

  Queue* queue_;
  std::unique_ptr<BatchSlot> slot_;
  std::vector<Tracked> tracked_;
  std::vector<VkSemaphore> binaries_;
  std::vector<KeepAlive> kept_;
  /// This is declared last so that it unlocks first. Destroying the members above can start another
  /// batch.
  std::unique_lock<std::mutex> recording_;
};

}  // namespace vkdmabuf
