// Submits batches to a borrowed VkQueue, and keeps what they use alive until the GPU is done.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "vk/device/device.hpp"

namespace vkdmabuf {

// The queue owns these two for vk/render/draw_arena.cpp, which defines and uses them.
class DrawArena;
struct RenderResources;

/// The Vulkan objects of one batch. A later batch reuses them.
struct BatchSlot {
  UniqueCommandPool command_pool;
  VkCommandBuffer commands = VK_NULL_HANDLE;
  UniqueSemaphore sync_file_semaphore;
  std::shared_ptr<DrawArena> draw_arena;
};

/// Thread-safe. Batches are submitted by the thread that records them; the queue's own thread only
/// waits and drops references.
class Queue {
 public:
  static Result<std::shared_ptr<Queue>> create(DeviceHandles handles);
  explicit Queue(DevicePtr device);
  Queue(const Queue&) = delete;
  Queue& operator=(const Queue&) = delete;
  /// Waits for all batches.
  ~Queue();

  [[nodiscard]] const DevicePtr& device() const { return device_; }
  [[nodiscard]] const Capabilities& caps() const { return device_->caps; }

  /// Returns what all batches share. Only the first call runs `make`.
  RenderResources& render_resources(std::shared_ptr<RenderResources> (*make)(VkDevice)) const;

  [[nodiscard]] bool is_complete(TimelineValue timeline_value) const;
  /// Waits until the GPU has finished the batch.
  Status wait(TimelineValue timeline_value, const Interrupt& interrupt) const;
  /// Like wait(), but for a wait that happens on every frame. It asks the driver directly, which
  /// saves the time that the queue's thread takes to wake up.
  Status wait_promptly(TimelineValue timeline_value, const Interrupt& interrupt) const;
  /// Waits until all batches so far have finished and have dropped the objects that they kept.
  Status drain(const Interrupt& interrupt) const;
  /// Does the same, but only for the batches up to `timeline_value`.
  Status drain(TimelineValue timeline_value, const Interrupt& interrupt) const;

 private:
  friend class Batch;

  struct InFlight {
    TimelineValue timeline_value;
    std::vector<KeepAlive> kept;
  };

  /// The state that the queue's thread uses. It can outlive the Queue, because an object that the
  /// thread drops may hold the last reference to the Queue.
  struct Progress {
    DevicePtr device;
    UniqueSemaphore timeline;
    std::once_flag has_render_resources;
    std::shared_ptr<RenderResources> render_resources;
    std::mutex mutex;
    std::condition_variable has_work;
    std::condition_variable advanced;
    std::deque<InFlight> in_flight;
    std::deque<std::pair<TimelineValue, std::unique_ptr<BatchSlot>>> busy_slots;
    std::vector<std::unique_ptr<BatchSlot>> idle_slots;
    TimelineValue submitted = 0;
    TimelineValue completed = 0;
    TimelineValue retired = 0;
    std::optional<Failure> lost;
    bool stopping = false;

    ~Progress();
    /// Call these two with `mutex` held.
    void lose(const Failure& failure);
    void complete_up_to(TimelineValue timeline_value, const Status& status);
    void retire_until_stopped();
  };

  Status wait_for(TimelineValue Progress::* counter, TimelineValue timeline_value,
                  const Interrupt& interrupt) const;
  Result<std::unique_ptr<BatchSlot>> take_slot();

  DevicePtr device_;
  std::shared_ptr<Progress> progress_;
  /// A batch holds this from its start to its submission. It also guards the images' views,
  /// framebuffers and states.
  std::mutex recording_;
  std::thread thread_;
};

using QueuePtr = std::shared_ptr<Queue>;

/// Holds a stream back, so that it never runs more than a few frames ahead of the GPU.
class Throttle {
 public:
  static constexpr size_t kFramesInFlight = 3;

  Status wait_for_room(const Queue& queue, const Interrupt& interrupt) const {
    return queue.wait(timeline_values_[next_], interrupt);
  }
  void count(TimelineValue timeline_value) {
    timeline_values_[next_] = timeline_value;
    next_ = (next_ + 1) % kFramesInFlight;
  }

 private:
  std::array<TimelineValue, kFramesInFlight> timeline_values_{};
  size_t next_ = 0;
};

}  // namespace vkdmabuf
