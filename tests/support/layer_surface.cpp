#include "layer_surface.hpp"

#include <sys/sysmacros.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <mutex>
#include <thread>
#include <vector>

#include "layer_driver.hpp"

namespace layer {
namespace {

struct Surfaces {
  std::mutex mutex;
  std::atomic<bool> plays_hdr10 = false;
  std::atomic<uint32_t> driver_with_node = 0;
  std::atomic<uint64_t> node = 0;
  std::string disturbed;
  VkResult disturbance = VK_SUCCESS;
  Presentation seen;
};
Surfaces& display = *new Surfaces;  // Never destroyed: threads may outlive main().
thread_local VkResult latest_format_query = VK_SUCCESS;

/// The next layer's function, which `Own` replaces.
template <auto Own>
std::atomic<PFN_vkVoidFunction> below_of;

template <auto Own, class... Args>
auto call_below(Args... arguments) {
  return reinterpret_cast<decltype(Own)>(below_of<Own>.load())(arguments...);
}

template <auto Own>
PFN_vkVoidFunction stand_over(PFN_vkVoidFunction below) {
  if (below == nullptr) return nullptr;
  below_of<Own> = below;
  return reinterpret_cast<PFN_vkVoidFunction>(Own);
}

template <class Item>
VkResult give_list(const std::vector<Item>& all, uint32_t* count, Item* items) {
  *count = items == nullptr ? all.size() : std::min<size_t>(*count, all.size());
  if (items != nullptr) std::copy_n(all.begin(), *count, items);
  return *count < all.size() ? VK_INCOMPLETE : VK_SUCCESS;
}

VkResult played_extensions(VkPhysicalDevice device, const char* layer, uint32_t* count,
                           VkExtensionProperties* items) {
  if ((!display.plays_hdr10 && display.node == 0) || layer != nullptr)
    return call_below<played_extensions>(device, layer, count, items);
  uint32_t real = 0;
  call_below<played_extensions>(device, layer, &real, nullptr);
  std::vector<VkExtensionProperties> all(real);
  call_below<played_extensions>(device, layer, &real, all.data());
  // The loader accepts this extension because layer.json names it, and does not pass it to a driver
  // that lacks it.
  if (display.plays_hdr10) all.push_back({VK_EXT_HDR_METADATA_EXTENSION_NAME, 2});
  if (display.node != 0) all.push_back({VK_EXT_PHYSICAL_DEVICE_DRM_EXTENSION_NAME, 1});
  return give_list(all, count, items);
}

void properties_with_node(VkPhysicalDevice device, VkPhysicalDeviceProperties2* out) {
  call_below<properties_with_node>(device, out);
  auto* drm = find_in_chain<VkPhysicalDeviceDrmPropertiesEXT>(
      out->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRM_PROPERTIES_EXT);
  if (drm == nullptr || display.node == 0 ||
      out->properties.driverVersion != display.driver_with_node)
    return;
  drm->hasRender = VK_TRUE;
  drm->renderMajor = major(display.node);
  drm->renderMinor = minor(display.node);
}

VkSurfaceFormatKHR& format_in(VkSurfaceFormatKHR& item) { return item; }
VkSurfaceFormatKHR& format_in(VkSurfaceFormat2KHR& item) { return item.surfaceFormat; }

template <class Surface, class Item>
VkResult surface_formats(VkPhysicalDevice device, Surface surface, uint32_t* count, Item* items) {
  constexpr auto kSelf = surface_formats<Surface, Item>;
  const auto ask_driver = [&](uint32_t* size, Item* list) {
    return latest_format_query = call_below<kSelf>(device, surface, size, list);
  };
  if (!display.plays_hdr10) return ask_driver(count, items);
  Item empty{};
  if constexpr (requires { empty.sType; }) empty.sType = VK_STRUCTURE_TYPE_SURFACE_FORMAT_2_KHR;
  uint32_t real = 64;
  std::vector<Item> all(real, empty);
  if (const VkResult result = ask_driver(&real, all.data()); result < 0) return result;
  all.resize(real);
  for (uint32_t i = 0; i < real; ++i) {
    Item item = all[i];
    format_in(item).colorSpace = VK_COLOR_SPACE_HDR10_ST2084_EXT;
    if (format_in(item).format == VK_FORMAT_A2R10G10B10_UNORM_PACK32 ||
        format_in(item).format == VK_FORMAT_A2B10G10R10_UNORM_PACK32) {
      all.push_back(item);
    }
  }
  return give_list(all, count, items);
}

template <int System>
VkResult create_surface(VkInstance instance, const void* info,
                        const VkAllocationCallbacks* allocator, VkSurfaceKHR* surface) {
  const VkResult result = call_below<create_surface<System>>(instance, info, allocator, surface);
  if (result != VK_SUCCESS) return result;
  const std::scoped_lock lock(display.mutex);
  ++display.seen.surfaces;
  ++display.seen.live_surfaces;
  return result;
}

void destroy_surface(VkInstance instance, VkSurfaceKHR surface,
                     const VkAllocationCallbacks* allocator) {
  call_below<destroy_surface>(instance, surface, allocator);
  const std::scoped_lock lock(display.mutex);
  if (surface != VK_NULL_HANDLE) --display.seen.live_surfaces;
}

VkResult create_swapchain(VkDevice device, const VkSwapchainCreateInfoKHR* info,
                          const VkAllocationCallbacks* allocator, VkSwapchainKHR* swapchain) {
  VkSwapchainCreateInfoKHR real = *info;
  if (display.plays_hdr10) real.imageColorSpace = VK_COLOR_SPACE_SRGB_NONLINEAR_KHR;
  const VkResult result = call_below<create_swapchain>(device, &real, allocator, swapchain);
  if (result != VK_SUCCESS) return result;
  const std::scoped_lock lock(display.mutex);
  ++display.seen.swapchains;
  display.seen.format = {info->imageFormat, info->imageColorSpace};
  display.seen.extent = info->imageExtent;
  display.seen.usage = info->imageUsage;
  display.seen.mode = info->presentMode;
  display.seen.hdr.reset();
  return result;
}

void set_hdr_metadata(VkDevice /*device*/, uint32_t /*count*/, const VkSwapchainKHR* /*swapchains*/,
                      const VkHdrMetadataEXT* metadata) {
  const std::scoped_lock lock(display.mutex);
  display.seen.hdr = *metadata;
}

VkResult disturbance_of(std::string_view function) {
  const std::scoped_lock lock(display.mutex);
  if (function != display.disturbed || display.seen.disturbances_left == 0) return VK_SUCCESS;
  --display.seen.disturbances_left;
  return display.disturbance;
}

VkResult acquire_image(VkDevice device, VkSwapchainKHR swapchain, uint64_t timeout,
                       VkSemaphore semaphore, VkFence fence, uint32_t* index) {
  const VkResult played = disturbance_of("vkAcquireNextImageKHR");
  if (played == VK_TIMEOUT)
    std::this_thread::sleep_for(std::chrono::nanoseconds(std::min<uint64_t>(timeout, INT64_MAX)));
  if (played != VK_SUCCESS) return played;
  return call_below<acquire_image>(device, swapchain, timeout, semaphore, fence, index);
}

/// A present that fails still waits for its semaphores and releases its image, so the call must
/// reach the driver.
VkResult present(VkQueue queue, const VkPresentInfoKHR* info) {
  const VkResult result = call_below<present>(queue, info);
  const VkResult played = disturbance_of("vkQueuePresentKHR");
  const std::scoped_lock lock(display.mutex);
  ++display.seen.presents;
  return played != VK_SUCCESS ? played : result;
}

}  // namespace

PFN_vkVoidFunction with_surfaces(const char* name, PFN_vkVoidFunction below) {
  const std::string_view wanted = name;
  if (wanted == "vkEnumerateDeviceExtensionProperties") return stand_over<played_extensions>(below);
  if (wanted == "vkGetPhysicalDeviceProperties2") return stand_over<properties_with_node>(below);
  if (wanted == "vkGetPhysicalDeviceSurfaceFormatsKHR")
    return stand_over<surface_formats<VkSurfaceKHR, VkSurfaceFormatKHR>>(below);
  if (wanted == "vkGetPhysicalDeviceSurfaceFormats2KHR") {
    return stand_over<surface_formats<const VkPhysicalDeviceSurfaceInfo2KHR*, VkSurfaceFormat2KHR>>(
        below);
  }
  if (wanted == "vkCreateXcbSurfaceKHR") return stand_over<create_surface<0>>(below);
  if (wanted == "vkCreateWaylandSurfaceKHR") return stand_over<create_surface<1>>(below);
  if (wanted == "vkDestroySurfaceKHR") return stand_over<destroy_surface>(below);
  if (wanted == "vkCreateSwapchainKHR") return stand_over<create_swapchain>(below);
  if (wanted == "vkAcquireNextImageKHR") return stand_over<acquire_image>(below);
  if (wanted == "vkQueuePresentKHR") return stand_over<present>(below);
  if (wanted == "vkSetHdrMetadataEXT" && display.plays_hdr10)
    return reinterpret_cast<PFN_vkVoidFunction>(set_hdr_metadata);
  return below;
}

void play_hdr10_display() { display.plays_hdr10 = true; }

void play_drm_node(uint32_t driver_version, uint64_t number) {
  display.driver_with_node = driver_version;
  display.node = number;
}

void disturb(const std::string& function, VkResult result, int times) {
  const std::scoped_lock lock(display.mutex);
  display.disturbed = function;
  display.disturbance = result;
  display.seen.disturbances_left = times;
}

Presentation presentation() {
  const std::scoped_lock lock(display.mutex);
  return display.seen;
}

bool format_query_lost_surface() { return latest_format_query == VK_ERROR_SURFACE_LOST_KHR; }

void reset_surfaces() {
  const std::scoped_lock lock(display.mutex);
  display.plays_hdr10 = false;
  display.node = 0;
  display.seen = {.live_surfaces = display.seen.live_surfaces};
}

}  // namespace layer
