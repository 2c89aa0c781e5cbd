// A Vulkan layer that delays the GPU, fails calls, counts them and records barriers. It sits
// between the validation layer and the driver. Tests link to it, and control it with these
// functions.
#pragma once

#include <vulkan/vulkan.h>

#include <chrono>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "layer_gpu.hpp"

namespace layer {

/// Ways to make the driver stricter or wrong. Set them before a pipeline starts.
struct Driver {
  uint32_t pitch_multiple = 1;     ///< Explicit layouts with another pitch are refused.
  uint64_t extra_image_bytes = 0;  ///< Added to each image's memory requirement.
  /// These are removed from the features of every modifier.
  VkFormatFeatureFlags hidden_features = 0;
  bool hides_dmabuf_buffers = false;
  bool hides_dmabuf_imports = false;  ///< Buffers cannot import a dmabuf, but can be exported.
  bool claims_to_be_a_gpu = false;
  bool reports_pitch_zero = false;  ///< Applies to images whose modifier the driver chose.
  bool dedicates_disjoint_images = false;
  VkMemoryPropertyFlags hidden_memory_properties = 0;
  uint32_t widest_framebuffer = UINT32_MAX;
  uint64_t largest_buffer = UINT64_MAX;
  /// Every export of a semaphore gives this sync file. lavapipe's own export would wait for the
  /// work to end.
  int sync_file = -1;

  bool operator==(const Driver&) const = default;
};

void set_driver(const Driver& driver);
/// How often set_driver() has changed something.
int driver_changes();

/// Work submitted from now on does not start until resume().
void hold();
void resume();
/// Each submission starts this long after it was made.
void delay(std::chrono::milliseconds each);

/// Fails one call: the one after `skip` more calls to `function`.
void fail(const std::string& function, int skip, VkResult result);
bool has_failed();
/// From now on every submission fails with VK_ERROR_DEVICE_LOST, until a device is created.
void lose_device();

/// Counts a vkQueueSubmit, and says if it is to fail. The test program calls this from above the
/// validation layer, which would otherwise take a failed submission for one that is pending.
VkResult before_submit();

/// Calls so far, by function.
std::map<std::string, int> calls();
bool can_fail(const std::string& function);
/// The number of objects created so far, and the number that have not been destroyed.
int created_objects();
int live_objects();
uint64_t live_memory_bytes();
/// The fd that the latest vkGetMemoryFdKHR returned.
int last_exported_fd();

struct LiveObject {
  std::string_view function;  ///< The Vulkan function that created it.
  int number;                 ///< The value of created_objects() just before it was created.
  bool is_stock;              ///< One of GStreamer's own Vulkan elements created it.
};
/// The objects that still exist, of those made since created_objects() returned `created`.
std::vector<LiveObject> live_objects_since(int created);
/// While this is off, `is_stock` is false for every new object. It is off by default, because
/// finding the creator takes a walk of the stack.
void find_creators(bool find);

struct Transfer {
  bool acquire;  ///< From the foreign queue family, as opposed to a release to it.
  bool image;
  VkImageLayout old_layout;
  VkImageLayout new_layout;
};
std::vector<Transfer> foreign_transfers();

struct Submit {
  uint32_t waits;
  uint32_t signals;
};
/// The semaphores in each VkSubmitInfo of the latest vkQueueSubmit.
std::vector<Submit> last_submit();

/// Forgets the counts and transfers, and ends all faults.
void reset();

}  // namespace layer
