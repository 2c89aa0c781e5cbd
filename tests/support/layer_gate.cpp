#include "layer_gate.hpp"

#include <condition_variable>
#include <mutex>

#include "layer.hpp"

#define NEXT(function) reinterpret_cast<PFN_##function>(next_(device_, #function))

namespace layer {
namespace {

std::mutex mutex;
std::condition_variable changed;
bool held = false;
std::chrono::milliseconds lateness{};

}  // namespace

void hold() {
  const std::scoped_lock lock(mutex);
  held = true;
}

void resume() {
  const std::scoped_lock lock(mutex);
  held = false;
  changed.notify_all();
}

void delay(std::chrono::milliseconds each) {
  const std::scoped_lock lock(mutex);
  lateness = each;
}

Gate::~Gate() {
  if (!thread_.joinable()) return;
  {
    const std::scoped_lock lock(mutex);
    stopping_ = true;
    changed.notify_all();
  }
  thread_.join();
  NEXT(vkDeviceWaitIdle)(device_);
  NEXT(vkDestroySemaphore)(device_, semaphore_, nullptr);
}

void Gate::put_in_front(VkQueue queue) {
  std::unique_lock lock(mutex);
  if (!held && lateness.count() == 0) return;
  if (semaphore_ == VK_NULL_HANDLE) {
    const VkSemaphoreTypeCreateInfo type{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, nullptr,
                                         VK_SEMAPHORE_TYPE_TIMELINE};
    const VkSemaphoreCreateInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &type};
    NEXT(vkCreateSemaphore)(device_, &info, nullptr, &semaphore_);
    thread_ = std::thread(&Gate::open_when_due, this);
  }
  const uint64_t value = ++closed_;
  due_.push_back(std::chrono::steady_clock::now() + lateness);
  changed.notify_all();
  lock.unlock();

  const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  const VkTimelineSemaphoreSubmitInfo values{VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
                                             nullptr, 1, &value};
  const VkSubmitInfo info{VK_STRUCTURE_TYPE_SUBMIT_INFO, &values, 1, &semaphore_, &stage};
  NEXT(vkQueueSubmit)(queue, 1, &info, VK_NULL_HANDLE);
}

void Gate::open_when_due() {
  std::unique_lock lock(mutex);
  for (uint64_t value = 1;; ++value) {
    changed.wait(lock, [this] { return stopping_ || (!held && !due_.empty()); });
    if (due_.empty()) return;
    const auto due = due_.front();
    due_.pop_front();
    lock.unlock();
    std::this_thread::sleep_until(due);
    const VkSemaphoreSignalInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, nullptr, semaphore_,
                                     value};
    NEXT(vkSignalSemaphore)(device_, &info);
    lock.lock();
  }
}

}  // namespace layer
