#include "layer.hpp"

#include <vulkan/vk_layer.h>

#include <atomic>
#include <mutex>
#include <set>
#include <span>
#include <tuple>

#include "layer_driver.hpp"
#include "layer_gate.hpp"
#include "layer_ledger.hpp"
#include "layer_surface.hpp"

namespace layer {
namespace {

struct State {
  std::mutex mutex;
  std::string failing;
  int skip = 0;
  VkResult failure = VK_SUCCESS;
  bool failed = false;
  bool lost = false;
  int last_exported_fd = -1;
  std::map<std::string, int> calls;
  std::set<std::string> fallible;
  std::map<VkDeviceMemory, uint64_t> memories;
  std::vector<Transfer> transfers;
  std::vector<Submit> last_submit;
  std::map<VkDevice, std::unique_ptr<Gate>> gates;
  // All devices in a test are of one driver, so one set of entry points serves.
  PFN_vkCreateDevice next_create_device = nullptr;
  PFN_vkGetInstanceProcAddr next_instance = nullptr;
  PFN_vkGetDeviceProcAddr next_device = nullptr;
};
State& state = *new State;  // Never destroyed: threads may outlive main().

template <class Read>
auto locked(Read read) {
  const std::scoped_lock lock(state.mutex);
  return read();
}

VkResult enter(const std::string& name, bool fallible) {
  const std::scoped_lock lock(state.mutex);
  ++state.calls[name];
  if (!fallible) return VK_SUCCESS;
  state.fallible.insert(name);
  if (state.lost && name == "vkQueueSubmit") return VK_ERROR_DEVICE_LOST;
  if (name != state.failing || state.skip-- != 0) return VK_SUCCESS;
  state.failed = true;
  return state.failure;
}

/// A non-dispatchable handle is a pointer on 64-bit machines, and an integer on the others.
template <class Handle>
uint64_t handle_bits(Handle handle) {
  if constexpr (std::is_pointer_v<Handle>) {
    return reinterpret_cast<uintptr_t>(handle);
  } else {
    return handle;
  }
}

/// Records the object that a successful call has created or destroyed. Both kinds of call take an
/// allocator. The handle comes right after it in a creation, and right before it in a destruction.
template <class... Args>
void record_object(std::string_view name, Args... args) {
  if constexpr ((std::is_same_v<Args, const VkAllocationCallbacks*> || ...)) {
    const std::tuple all(args...);
    const auto last = std::get<sizeof...(Args) - 1>(all);
    if constexpr (std::is_same_v<decltype(last), const VkAllocationCallbacks* const>) {
      record_destruction(handle_bits(std::get<sizeof...(Args) - 2>(all)));
    } else {
      record_creation(name, handle_bits(*last));
    }
  }
}

/// Wraps a Vulkan function, to count its calls and fail a chosen one. If `Own` is given, it is
/// called in place of the next layer's function.
template <int Id, class Function, auto Own = nullptr>
struct Hook;

template <int Id, class R, class... Args, auto Own>
struct Hook<Id, R (*)(Args...), Own> {
  static inline std::atomic<R (*)(Args...)> next;
  static inline const char* name;

  static R forward(Args... args) {
    if constexpr (std::is_null_pointer_v<decltype(Own)>) {
      return next.load()(args...);
    } else {
      return Own(next.load(), args...);
    }
  }
  static R call(Args... args) {
    if constexpr (std::is_void_v<R>) {
      enter(name, false);
      forward(args...);
      record_object(name, args...);
    } else {
      VkResult result = std::string_view(name) == "vkQueueSubmit" ? VK_SUCCESS : enter(name, true);
      if (result == VK_SUCCESS) result = forward(args...);
      if (result == VK_SUCCESS) record_object(name, args...);
      return result;
    }
  }
  static PFN_vkVoidFunction install(PFN_vkVoidFunction below) {
    if (below == nullptr) return nullptr;
    next = reinterpret_cast<R (*)(Args...)>(below);
    return reinterpret_cast<PFN_vkVoidFunction>(call);
  }
  static auto entry(const char* function) {
    name = function;
    return std::pair(std::string(function), &install);
  }
};

VkResult allocate_memory(PFN_vkAllocateMemory next, VkDevice device,
                         const VkMemoryAllocateInfo* info, const VkAllocationCallbacks* allocator,
                         VkDeviceMemory* memory) {
  const VkResult result = next(device, info, allocator, memory);
  const bool imported =
      find_in_chain<void>(info->pNext, VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR) != nullptr;
  const std::scoped_lock lock(state.mutex);
  if (result == VK_SUCCESS && !imported) state.memories[*memory] = info->allocationSize;
  return result;
}

void free_memory(PFN_vkFreeMemory next, VkDevice device, VkDeviceMemory memory,
                 const VkAllocationCallbacks* allocator) {
  locked([&] { return state.memories.erase(memory); });
  next(device, memory, allocator);
}

VkResult get_memory_fd(PFN_vkGetMemoryFdKHR next, VkDevice device, const VkMemoryGetFdInfoKHR* info,
                       int* fd) {
  const VkResult result = next(device, info, fd);
  locked([&] { return state.last_exported_fd = *fd; });
  return result;
}

void barrier(PFN_vkCmdPipelineBarrier next, VkCommandBuffer commands, VkPipelineStageFlags from,
             VkPipelineStageFlags to, VkDependencyFlags flags, uint32_t memory_count,
             const VkMemoryBarrier* memory, uint32_t buffer_count,
             const VkBufferMemoryBarrier* buffers, uint32_t image_count,
             const VkImageMemoryBarrier* images) {
  next(commands, from, to, flags, memory_count, memory, buffer_count, buffers, image_count, images);
  constexpr size_t kMostRecorded = 1000;  // The soak tests watch memory.
  const std::scoped_lock lock(state.mutex);
  const auto record = [](const auto& item, Transfer transfer) {
    transfer.acquire = item.srcQueueFamilyIndex == VK_QUEUE_FAMILY_FOREIGN_EXT;
    if ((transfer.acquire || item.dstQueueFamilyIndex == VK_QUEUE_FAMILY_FOREIGN_EXT) &&
        state.transfers.size() < kMostRecorded) {
      state.transfers.push_back(transfer);
    }
  };
  for (uint32_t i = 0; i < buffer_count; ++i) record(buffers[i], {});
  for (uint32_t i = 0; i < image_count; ++i)
    record(images[i], {false, true, images[i].oldLayout, images[i].newLayout});
}

/// Finds the queue's device by the loader's dispatch pointer, with which both handles begin.
Gate& gate_of(VkQueue queue) {
  const std::scoped_lock lock(state.mutex);
  for (const auto& [device, gate] : state.gates) {
    if (*reinterpret_cast<void**>(device) == *reinterpret_cast<void**>(queue)) return *gate;
  }
  std::abort();
}

template <class Function, class Info>
VkResult submit(Function next, VkQueue queue, uint32_t count, const Info* infos, VkFence fence) {
  if constexpr (std::is_same_v<Info, VkSubmitInfo>) {
    const std::scoped_lock lock(state.mutex);
    state.last_submit.clear();
    for (const Info& info : std::span(infos, count))
      state.last_submit.push_back({info.waitSemaphoreCount, info.signalSemaphoreCount});
  }
  gate_of(queue).put_in_front(queue);
  return next(queue, count, infos, fence);
}

void destroy_device(PFN_vkDestroyDevice next, VkDevice device,
                    const VkAllocationCallbacks* allocator) {
  locked([&] { return state.gates.extract(device); });
  finish_playing(device, locked([] { return state.next_device; }));
  next(device, allocator);
}

#define HOOK(function, ...) \
  Hook<__COUNTER__, PFN_##function __VA_OPT__(, ) __VA_ARGS__>::entry(#function)
#define OBJECT(kind) HOOK(vkCreate##kind), HOOK(vkDestroy##kind)

PFN_vkVoidFunction intercept(const char* name, PFN_vkVoidFunction below) {
  static const std::map<std::string, PFN_vkVoidFunction (*)(PFN_vkVoidFunction)> kHooks{
      OBJECT(Buffer),
      OBJECT(CommandPool),
      OBJECT(DescriptorPool),
      OBJECT(DescriptorSetLayout),
      OBJECT(Framebuffer),
      OBJECT(ImageView),
      OBJECT(PipelineLayout),
      OBJECT(RenderPass),
      OBJECT(Semaphore),
      OBJECT(ShaderModule),
      OBJECT(Fence),
      OBJECT(Sampler),
      OBJECT(SwapchainKHR),
      HOOK(vkCreateImage, create_image),
      HOOK(vkDestroyImage),
      HOOK(vkCreateGraphicsPipelines),
      HOOK(vkCreateComputePipelines),
      HOOK(vkDestroyPipeline),
      HOOK(vkAllocateMemory, allocate_memory),
      HOOK(vkFreeMemory, free_memory),
      HOOK(vkDestroyDevice, destroy_device),
      HOOK(vkAllocateCommandBuffers),
      HOOK(vkAllocateDescriptorSets),
      HOOK(vkBeginCommandBuffer),
      HOOK(vkEndCommandBuffer),
      HOOK(vkBindBufferMemory),
      HOOK(vkBindImageMemory2),
      HOOK(vkMapMemory),
      HOOK(vkGetMemoryFdKHR, get_memory_fd),
      HOOK(vkGetMemoryFdPropertiesKHR),
      HOOK(vkGetSemaphoreFdKHR, semaphore_fd),
      HOOK(vkGetImageDrmFormatModifierPropertiesEXT, image_modifier),
      HOOK(vkWaitSemaphores),
      HOOK(vkQueueWaitIdle),
      HOOK(vkQueueSubmit, submit<PFN_vkQueueSubmit, VkSubmitInfo>),
      HOOK(vkQueueSubmit2, submit<PFN_vkQueueSubmit2, VkSubmitInfo2>),
      HOOK(vkCmdPipelineBarrier, barrier),
      HOOK(vkCmdDraw),
      HOOK(vkCmdDispatch),
      HOOK(vkCmdCopyBuffer),
      HOOK(vkCmdCopyImage),
      HOOK(vkCmdCopyBufferToImage),
      HOOK(vkCmdCopyImageToBuffer),
      HOOK(vkCmdBlitImage),
      HOOK(vkCmdClearColorImage),
      HOOK(vkGetImageSubresourceLayout, image_layout),
      HOOK(vkGetImageMemoryRequirements2, image_requirements),
      HOOK(vkGetPhysicalDeviceProperties, device_properties),
      HOOK(vkGetPhysicalDeviceProperties2, device_properties2),
      HOOK(vkGetPhysicalDeviceMemoryProperties, memory_properties),
      HOOK(vkGetPhysicalDeviceFormatProperties2, format_properties),
      HOOK(vkGetPhysicalDeviceExternalBufferProperties, buffer_properties),
  };
  const auto found = kHooks.find(name);
  below = with_surfaces(name, as_played(name, below));
  return found == kHooks.end() ? below : found->second(below);
}

template <class Link>
Link* loader_link(const void* chain, VkStructureType type) {
  auto* link = find_in_chain<Link>(chain, type);
  while (link->function != VK_LAYER_LINK_INFO) link = find_in_chain<Link>(link->pNext, type);
  return link;
}

VkResult create_instance(const VkInstanceCreateInfo* info, const VkAllocationCallbacks* allocator,
                         VkInstance* instance) {
  auto* link = loader_link<VkLayerInstanceCreateInfo>(
      info->pNext, VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO);
  const auto next = link->u.pLayerInfo->pfnNextGetInstanceProcAddr;
  link->u.pLayerInfo = link->u.pLayerInfo->pNext;
  locked([&] { return state.next_instance = next; });
  const VkResult result = reinterpret_cast<PFN_vkCreateInstance>(next(nullptr, "vkCreateInstance"))(
      info, allocator, instance);
  if (result == VK_SUCCESS) {
    locked([&] {
      return state.next_create_device =
                 reinterpret_cast<PFN_vkCreateDevice>(next(*instance, "vkCreateDevice"));
    });
  }
  return result;
}

VkResult create_device(VkPhysicalDevice physical, const VkDeviceCreateInfo* info,
                       const VkAllocationCallbacks* allocator, VkDevice* device) {
  auto* link = loader_link<VkLayerDeviceCreateInfo>(info->pNext,
                                                    VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO);
  const auto next = link->u.pLayerInfo->pfnNextGetDeviceProcAddr;
  link->u.pLayerInfo = link->u.pLayerInfo->pNext;
  VkResult result = enter("vkCreateDevice", true);
  if (result == VK_SUCCESS)
    result = locked([] { return state.next_create_device; })(physical, info, allocator, device);
  if (result != VK_SUCCESS) return result;
  record_creation("vkCreateDevice", handle_bits(*device));
  const std::scoped_lock lock(state.mutex);
  state.next_device = next;
  state.lost = false;
  state.gates[*device] = std::make_unique<Gate>(*device, next);
  return result;
}

PFN_vkVoidFunction device_proc(VkDevice device, const char* name) {
  if (std::string_view(name) == "vkGetDeviceProcAddr")
    return reinterpret_cast<PFN_vkVoidFunction>(device_proc);
  return intercept(name, locked([] { return state.next_device; })(device, name));
}

PFN_vkVoidFunction instance_proc(VkInstance instance, const char* name) {
  const std::string_view wanted = name;
  if (wanted == "vkGetInstanceProcAddr") return reinterpret_cast<PFN_vkVoidFunction>(instance_proc);
  if (wanted == "vkCreateInstance") return reinterpret_cast<PFN_vkVoidFunction>(create_instance);
  if (wanted == "vkCreateDevice") return reinterpret_cast<PFN_vkVoidFunction>(create_device);
  const auto next = locked([] { return state.next_instance; });
  if (next == nullptr) return nullptr;
  const bool physical =
      wanted.starts_with("vkGetPhysicalDevice") || wanted == "vkEnumeratePhysicalDevices";
  return physical ? intercept(name, next(instance, name))
                  : with_surfaces(name, next(instance, name));
}

}  // namespace

void fail(const std::string& function, int skip, VkResult result) {
  const std::scoped_lock lock(state.mutex);
  state.failing = function;
  state.skip = skip;
  state.failure = result;
  state.failed = false;
}

VkResult before_submit() { return enter("vkQueueSubmit", true); }
bool has_failed() {
  return locked([] { return state.failed; });
}
int last_exported_fd() {
  return locked([] { return state.last_exported_fd; });
}

void lose_device() {
  locked([] { return state.lost = true; });
}
std::map<std::string, int> calls() {
  return locked([] { return state.calls; });
}
bool can_fail(const std::string& function) {
  return locked([&] { return state.fallible.contains(function); });
}
std::vector<Transfer> foreign_transfers() {
  return locked([] { return state.transfers; });
}

std::vector<Submit> last_submit() {
  return locked([] { return state.last_submit; });
}

uint64_t live_memory_bytes() {
  const std::scoped_lock lock(state.mutex);
  uint64_t bytes = 0;
  for (const auto& [memory, size] : state.memories) bytes += size;
  return bytes;
}

void reset() {
  delay({});
  resume();
  fail("", 0, VK_SUCCESS);
  set_driver({});
  play_default();
  reset_surfaces();
  const std::scoped_lock lock(state.mutex);
  state.lost = false;
  state.calls.clear();
  state.transfers.clear();
}

}  // namespace layer

extern "C" VkResult vkNegotiateLoaderLayerInterfaceVersion(
    VkNegotiateLayerInterface* pVersionStruct) {
  static std::once_flag first_load;
  std::call_once(first_load, layer::play_default);
  pVersionStruct->loaderLayerInterfaceVersion = 2;
  pVersionStruct->pfnGetInstanceProcAddr = layer::instance_proc;
  pVersionStruct->pfnGetDeviceProcAddr = layer::device_proc;
  pVersionStruct->pfnGetPhysicalDeviceProcAddr = nullptr;
  return VK_SUCCESS;
}
