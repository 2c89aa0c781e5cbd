#include "vk/device/queue.hpp"

#include <pthread.h>

#include <system_error>

#include "base/log.hpp"

namespace vkdmabuf {

Result<QueuePtr> Queue::create(DeviceHandles handles) {
  auto device = Device::create(std::move(handles));
  if (!device) return device.failure();
  auto queue = std::make_shared<Queue>(*device);
  const Status status = create_timeline((*device)->get(), queue->progress_->timeline);
  if (!status) return status.failure();
  try {
    queue->thread_ =
        std::thread([progress = queue->progress_] { progress->retire_until_stopped(); });
  } catch (const std::system_error& error) {
    return fail(Fault::Resource, "cannot start a thread: {}", error.what());
  }
  return queue;
}

Queue::Queue(DevicePtr device)
    : device_(std::move(device)), progress_(std::make_shared<Progress>()) {
  progress_->device = device_;
}

Queue::~Queue() {
  if (!thread_.joinable()) return;
  {
    const std::scoped_lock lock(progress_->mutex);
    progress_->stopping = true;
  }
  progress_->has_work.notify_one();
  if (thread_.get_id() == std::this_thread::get_id()) {
    thread_.detach();
  } else {
    thread_.join();
  }
}

Queue::Progress::~Progress() { device->dispose(std::move(timeline)); }

void Queue::Progress::lose(const Failure& failure) {
  if (lost) return;
  lost = failure;
  if (device->handles.on_lost) device->handles.on_lost();
}

void Queue::Progress::complete_up_to(TimelineValue timeline_value, const Status& status) {
  if (!status) lose(status.failure());
  for (; !busy_slots.empty() && busy_slots.front().first <= timeline_value; busy_slots.pop_front())
    idle_slots.push_back(std::move(busy_slots.front().second));
  completed = std::max(completed, timeline_value);
  advanced.notify_all();
}

void Queue::Progress::retire_until_stopped() {
  pthread_setname_np(pthread_self(), "vkdmabuf-retire");
  std::unique_lock lock(mutex);
  for (;;) {
    has_work.wait(lock, [this] { return stopping || !in_flight.empty(); });
    if (in_flight.empty()) return;
    InFlight batch = std::move(in_flight.front());
    in_flight.pop_front();

    lock.unlock();
    const Status status = wait_for_timeline(device->get(), timeline.get(), batch.timeline_value);
    lock.lock();
    complete_up_to(batch.timeline_value, status);

    lock.unlock();
    batch.kept.clear();  // This can run the producer's code, so the lock must not be held.
    lock.lock();
    retired = batch.timeline_value;
    advanced.notify_all();
  }
}

RenderResources& Queue::render_resources(std::shared_ptr<RenderResources> (*make)(VkDevice)) const {
  std::call_once(progress_->has_render_resources,
                 [&] { progress_->render_resources = make(device_->get()); });
  return *progress_->render_resources;
}

bool Queue::is_complete(TimelineValue timeline_value) const {
  const std::scoped_lock lock(progress_->mutex);
  return progress_->completed >= timeline_value;
}

Status Queue::wait_for(TimelineValue Progress::* counter, TimelineValue timeline_value,
                       const Interrupt& interrupt) const {
  const auto start = std::chrono::steady_clock::now();
  std::unique_lock lock(progress_->mutex);
  const bool waits = (*progress_).*counter < timeline_value;
  while ((*progress_).*counter < timeline_value) {
    if (interrupt) return fail(Fault::Interrupted, "the GPU is still busy with earlier frames");
    progress_->advanced.wait_for(lock, interrupt.period());
  }
  if (progress_->lost) return *progress_->lost;
  lock.unlock();
  if (waits)
    VKDMABUF_LOG(Log, "", "waited {} us for batch {}", microseconds_since(start), timeline_value);
  return {};
}

Status Queue::wait(TimelineValue timeline_value, const Interrupt& interrupt) const {
  return wait_for(&Progress::completed, timeline_value, interrupt);
}

Status Queue::wait_promptly(TimelineValue timeline_value, const Interrupt& interrupt) const {
  const VkSemaphoreWaitInfo info{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
                                 .semaphoreCount = 1,
                                 .pSemaphores = &progress_->timeline.get(),
                                 .pValues = &timeline_value};
  const auto start = std::chrono::steady_clock::now();
  const VkResult result =
      vkWaitSemaphores(device_->get(), &info, std::chrono::nanoseconds(interrupt.period()).count());
  VKDMABUF_LOG(Log, "", "waited {} us for batch {}", microseconds_since(start), timeline_value);
  if (result == VK_SUCCESS || result == VK_ERROR_DEVICE_LOST) {
    const std::scoped_lock lock(progress_->mutex);
    progress_->complete_up_to(timeline_value, check(result, "vkWaitSemaphores"));
  }
  return wait(timeline_value, interrupt);
}

Status Queue::drain(const Interrupt& interrupt) const {
  std::unique_lock lock(progress_->mutex);
  const TimelineValue last = progress_->submitted;
  lock.unlock();
  return drain(last, interrupt);
}

Status Queue::drain(TimelineValue timeline_value, const Interrupt& interrupt) const {
  return wait_for(&Progress::retired, timeline_value, interrupt);
}

Result<std::unique_ptr<BatchSlot>> Queue::take_slot() {
  {
    const std::scoped_lock lock(progress_->mutex);
    if (progress_->lost) return *progress_->lost;
    if (!progress_->idle_slots.empty()) {
      auto slot = std::move(progress_->idle_slots.back());
      progress_->idle_slots.pop_back();
      return slot;
    }
  }
  auto slot = std::make_unique<BatchSlot>();
  const VkCommandPoolCreateInfo pool{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                     VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
                                     device_->handles.queue_family};
  Status status =
      slot->command_pool.create(device_->get(), vkCreateCommandPool, pool, "vkCreateCommandPool");
  if (!status) return status.failure();
  const VkCommandBufferAllocateInfo commands{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                             nullptr, slot->command_pool.get(),
                                             VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
  status = check(vkAllocateCommandBuffers(device_->get(), &commands, &slot->commands),
                 "vkAllocateCommandBuffers");
  if (!status) return status.failure();
  return slot;
}

}  // namespace vkdmabuf
