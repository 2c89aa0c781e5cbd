// Keeps lavapipe 25.0 from crashing under GStreamer's own Vulkan elements.
//
// That driver signals a submission's fence first, and then records the new values of its timeline
// semaphores. vulkandownload waits for the fence, and its image may be freed at once, which Vulkan
// allows. So beside those elements, a semaphore that libgstvulkan destroys lives as long as its
// device. Our own semaphores get no such help.
#include <dlfcn.h>
#include <vulkan/vulkan.h>

#include "caller.hpp"
#include "layer_gpu.hpp"
#include "pipeline.hpp"

extern "C" void vkDestroySemaphore(VkDevice device, VkSemaphore semaphore,
                                   const VkAllocationCallbacks* pAllocator) {
  static const auto next =
      reinterpret_cast<PFN_vkDestroySemaphore>(dlsym(RTLD_NEXT, "vkDestroySemaphore"));
  layer::keep_semaphores(test::stock_elements_are_tolerated() && test::on_lavapipe_before_26_1() &&
                         test::is_in_library(__builtin_return_address(0), "/libgstvulkan-1.0"));
  next(device, semaphore, pAllocator);
  layer::keep_semaphores(false);
}
