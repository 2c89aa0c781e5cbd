// Delays a device's work, by making it wait for a timeline semaphore that a thread signals later.
#pragma once

#include <vulkan/vulkan.h>

#include <chrono>
#include <deque>
#include <thread>

namespace layer {

class Gate {
 public:
  Gate(VkDevice device, PFN_vkGetDeviceProcAddr next) : device_(device), next_(next) {}
  Gate(const Gate&) = delete;
  Gate& operator=(const Gate&) = delete;
  ~Gate();

  /// If the GPU is held or delayed, this submits a wait that blocks all later work on the queue.
  void put_in_front(VkQueue queue);

 private:
  void open_when_due();

  VkDevice device_;
  PFN_vkGetDeviceProcAddr next_;
  VkSemaphore semaphore_ = VK_NULL_HANDLE;
  uint64_t closed_ = 0;
  std::deque<std::chrono::steady_clock::time_point> due_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace layer
