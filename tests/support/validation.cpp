// The test program defines vkCreateInstance itself, so that every instance in the process, whoever
// makes it, gets the layers and reports here.
#include "validation.hpp"

#include <dlfcn.h>
#include <gtest/gtest.h>
#include <vulkan/vulkan.h>

#include <atomic>
#include <cstdlib>
#include <map>
#include <mutex>
#include <span>

#include "layer.hpp"
#include "layer_surface.hpp"

namespace test {
namespace {

struct Tolerated {
  bool stock_only;
  std::string_view id;  ///< The message's id, or a prefix of it.
  std::string_view mentioning;
  bool (*only_if)() = nullptr;  ///< This runs on the thread that caused the message.
};

std::atomic<bool> has_parallel_windows = false;

bool is_on_powervr() { return layer::driver_id() == VK_DRIVER_ID_IMAGINATION_OPEN_SOURCE_MESA; }

// docs/testing.md refers here for the list.
const std::vector<Tolerated> kTolerated{
    // A quirk in vk/device/quirks.cpp: lavapipe and panvk misread MEMORY_PLANE_1, so we must say
    // PLANE_1.
    {false, "VUID-vkGetImageSubresourceLayout-tiling-09433", "VK_IMAGE_ASPECT_PLANE_"},
    {false, "VUID-VkImagePlaneMemoryRequirementsInfo-planeAspect-02282", "VK_IMAGE_ASPECT_PLANE_"},
    {false, "VUID-VkBindImagePlaneMemoryInfo-planeAspect-02284", "VK_IMAGE_ASPECT_PLANE_"},
    // Another quirk: lavapipe reports the whole image's size for each plane of a disjoint image.
    {false, "VUID-VkBindImageMemoryInfo-pNext-01621", "VK_IMAGE_ASPECT_PLANE_"},
    // A quirk for v3dv, which reports one memory plane for NV12 and has two.
    {false, "VUID-vkGetImageSubresourceLayout-tiling-09433", "drmFormatModifierPlaneCount is 1",
     [] { return layer::driver_id() == VK_DRIVER_ID_MESA_V3DV; }},
    // PowerVR has no descriptor indexing, and reports 0 for its limits. The layer still checks
    // every pipeline layout against them.
    {false, "VUID-VkPipelineLayoutCreateInfo-", "UpdateAfterBind", is_on_powervr},
    // The layer reads this limit only from a Vulkan 1.3 driver, and PowerVR reports it through the
    // extension.
    {false, "VUID-VkBufferCreateInfo-size-06409", "maxBufferSize (0)", is_on_powervr},
    // The validation layer forgets the formats that the driver has told us, and asks again inside
    // vkCreateSwapchainKHR. If the application has destroyed its window in between, the layer takes
    // VK_ERROR_SURFACE_LOST_KHR for an empty list, in which no format can be right.
    {false, "VUID-VkSwapchainCreateInfoKHR-imageFormat-01273", "vkCreateSwapchainKHR",
     layer::format_query_lost_surface},
    // The layer loses one thread's wait for an acquire fence if another thread submits to the queue
    // meanwhile (Vulkan-ValidationLayers issue 8576). That wait is what orders the write.
    {false, "SYNC-HAZARD-WRITE-AFTER-PRESENT", "previously written by vkQueuePresentKHR",
     [] { return has_parallel_windows.load(); }},
    // gst_vulkan_device_open() turns on every feature, and SwiftShader cannot have these together.
    // Nothing of ours is updated after it is bound.
    {false, "VUID-VkDeviceCreateInfo-robustBufferAccess-10247", "vkCreateDevice",
     [] { return layer::driver_id() == VK_DRIVER_ID_GOOGLE_SWIFTSHADER; }},
    // The stock filters' barrier grants input attachment reads, and then they sample. Only they
    // draw with indices.
    {true, "SYNC-HAZARD-READ-AFTER-WRITE", "vkCmdDrawIndexed"},
    // vulkansink waits for its swapchain image at BOTTOM_OF_PIPE, which blocks nothing.
    {true, "SYNC-HAZARD-WRITE-AFTER-READ", "vkAcquireNextImageKHR"},
    // vulkanoverlaycompositor loads an attachment from UNDEFINED. Our render passes load nothing.
    {true, "VUID-VkAttachmentDescription-format-06699", "VK_ATTACHMENT_LOAD_OP_LOAD"},
    // After 1.28 it copies an overlay with the layout that its image had before the barrier.
    {true, "VUID-vkCmdCopyBufferToImage-dstImageLayout-01396", "is VK_IMAGE_LAYOUT_UNDEFINED"},
    {true, "VUID-vkCmdCopyBufferToImage-dstImageLayout-00180",
     "layout VK_IMAGE_LAYOUT_UNDEFINED that"},
};

std::atomic<bool> stock_tolerated = false;
std::atomic<bool> has_vulkansink = false;
std::mutex mutex;
std::map<VkInstance, VkDebugUtilsMessengerEXT> messengers;

VkBool32 on_message(VkDebugUtilsMessageSeverityFlagBitsEXT /*severity*/,
                    VkDebugUtilsMessageTypeFlagsEXT /*type*/,
                    const VkDebugUtilsMessengerCallbackDataEXT* data, void* /*user*/) {
  const std::string_view id = data->pMessageIdName != nullptr ? data->pMessageIdName : "";
  const std::string_view message = data->pMessage;
  for (const Tolerated& tolerated : kTolerated) {
    if (id.starts_with(tolerated.id) &&
        message.find(tolerated.mentioning) != std::string_view::npos &&
        (stock_tolerated || !tolerated.stock_only) &&
        (tolerated.only_if == nullptr || tolerated.only_if())) {
      return VK_FALSE;
    }
  }
  ADD_FAILURE() << "Validation: " << id << ": " << message;
  return VK_FALSE;
}

template <class Function>
Function real(const char* name) {
  return reinterpret_cast<Function>(dlsym(RTLD_NEXT, name));
}

}  // namespace

void tolerate_stock_elements() {
  stock_tolerated = true;
  layer::find_creators(true);
}
bool stock_elements_are_tolerated() { return stock_tolerated; }
void tolerate_vulkansink() {
  tolerate_stock_elements();
  has_vulkansink = true;
}
bool vulkansink_is_tolerated() { return has_vulkansink; }
void tolerate_parallel_windows() { has_parallel_windows = true; }
void forget_tolerance() {
  stock_tolerated = has_vulkansink = has_parallel_windows = false;
  layer::find_creators(false);
}

}  // namespace test

extern "C" VkResult vkCreateInstance(const VkInstanceCreateInfo* pCreateInfo,
                                     const VkAllocationCallbacks* pAllocator,
                                     VkInstance* pInstance) {
  const std::array layers{"VK_LAYER_KHRONOS_validation", "VK_LAYER_VKDMABUF_test"};
  // scripts/soak.sh leaves the validation layer out when it measures resident memory.
  const bool validates = std::getenv("VKDMABUF_NO_VALIDATION") == nullptr;
  const std::span enabled = std::span(layers).subspan(validates ? 0 : 1);
  std::vector extensions(pCreateInfo->ppEnabledExtensionNames,
                         pCreateInfo->ppEnabledExtensionNames + pCreateInfo->enabledExtensionCount);
  extensions.push_back(VK_EXT_DEBUG_UTILS_EXTENSION_NAME);
  if (validates) extensions.push_back(VK_EXT_LAYER_SETTINGS_EXTENSION_NAME);
  const VkBool32 on = VK_TRUE;
  const VkBool32 off = VK_FALSE;
  const std::array<VkLayerSettingEXT, 3> settings{{
      {layers[0], "validate_sync", VK_LAYER_SETTING_TYPE_BOOL32_EXT, 1, &on},
      {layers[0], "syncval_shader_accesses_heuristic", VK_LAYER_SETTING_TYPE_BOOL32_EXT, 1, &on},
      {layers[0], "enable_message_limit", VK_LAYER_SETTING_TYPE_BOOL32_EXT, 1, &off},
  }};
  const VkLayerSettingsCreateInfoEXT chained{VK_STRUCTURE_TYPE_LAYER_SETTINGS_CREATE_INFO_EXT,
                                             nullptr, settings.size(), settings.data()};
  // GStreamer's own chain asks for GPU-assisted validation, which rewrites the shaders.
  const VkInstanceCreateInfo info{VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                  validates ? &chained : nullptr,
                                  pCreateInfo->flags,
                                  pCreateInfo->pApplicationInfo,
                                  static_cast<uint32_t>(enabled.size()),
                                  enabled.data(),
                                  static_cast<uint32_t>(extensions.size()),
                                  extensions.data()};
  const VkResult result =
      test::real<PFN_vkCreateInstance>("vkCreateInstance")(&info, pAllocator, pInstance);
  EXPECT_NE(result, VK_ERROR_LAYER_NOT_PRESENT) << "the tests need the Vulkan validation layer";
  if (result != VK_SUCCESS) return result;

  const VkDebugUtilsMessengerCreateInfoEXT messenger{
      .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
      .messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT |
                         VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
      .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT,
      .pfnUserCallback = test::on_message};
  const std::scoped_lock lock(test::mutex);
  return reinterpret_cast<PFN_vkCreateDebugUtilsMessengerEXT>(
      vkGetInstanceProcAddr(*pInstance, "vkCreateDebugUtilsMessengerEXT"))(
      *pInstance, &messenger, nullptr, &test::messengers[*pInstance]);
}

extern "C" void vkDestroyInstance(VkInstance instance, const VkAllocationCallbacks* pAllocator) {
  {
    const std::scoped_lock lock(test::mutex);
    reinterpret_cast<PFN_vkDestroyDebugUtilsMessengerEXT>(
        vkGetInstanceProcAddr(instance, "vkDestroyDebugUtilsMessengerEXT"))(
        instance, test::messengers.extract(instance).mapped(), nullptr);
  }
  test::real<PFN_vkDestroyInstance>("vkDestroyInstance")(instance, pAllocator);
}

extern "C" VkResult vkQueueSubmit(VkQueue queue, uint32_t submitCount, const VkSubmitInfo* pSubmits,
                                  VkFence fence) {
  static const auto next = test::real<PFN_vkQueueSubmit>("vkQueueSubmit");
  const VkResult result = layer::before_submit();
  return result == VK_SUCCESS ? next(queue, submitCount, pSubmits, fence) : result;
}
