// Up to GStreamer 1.28, an image's semaphore is a field of its barrier. In later releases it is a
// separate object, and that object and the barrier each have a lock.
#include "context/gst_vulkan.hpp"

#include <array>

#include "context/gst_ptr.hpp"

// These symbols are weak, so that we still load with a libgstvulkan that lacks them, and can report
// the mismatch.
extern "C" {
// NOLINTBEGIN(readability-redundant-declaration)
[[gnu::weak]] GType gst_vulkan_timeline_semaphore_get_type();
#if __has_include(<gst/vulkan/gstvktimelinesemaphore.h>)
#define VKDMABUF_SEMAPHORE_OBJECTS
#pragma weak gst_vulkan_image_memory_lock
#pragma weak gst_vulkan_image_memory_unlock
#pragma weak gst_vulkan_timeline_semaphore_lock
#pragma weak gst_vulkan_timeline_semaphore_unlock
#pragma weak gst_vulkan_timeline_semaphore_peek_unlocked
#pragma weak gst_vulkan_timeline_semaphore_compare_exchange_unlocked
#endif
// NOLINTEND(readability-redundant-declaration)
}

namespace vkdmabuf {
namespace {

void set_barrier(GstVulkanBarrierImageInfo& barrier, VkImageLayout layout) {
  barrier.image_layout = layout;
  // The filters and the sink of 1.28 ignore the semaphore, and use these masks as the source of
  // their barriers.
  barrier.parent.pipeline_stages = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  barrier.parent.access_flags = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;
}

bool objects_have_our_sizes() {
  const std::array<std::pair<GType, size_t>, 5> objects{{
      {GST_TYPE_VULKAN_INSTANCE, sizeof(GstVulkanInstance)},
      {GST_TYPE_VULKAN_PHYSICAL_DEVICE, sizeof(GstVulkanPhysicalDevice)},
      {GST_TYPE_VULKAN_DEVICE, sizeof(GstVulkanDevice)},
      {GST_TYPE_VULKAN_QUEUE, sizeof(GstVulkanQueue)},
      {GST_TYPE_VULKAN_IMAGE_BUFFER_POOL, sizeof(GstVulkanImageBufferPool)},
  }};
  for (const auto& [type, size] : objects) {
    GTypeQuery query;
    g_type_query(type, &query);
    if (query.instance_size != size) return false;
  }
  return true;
}

}  // namespace

#ifdef VKDMABUF_SEMAPHORE_OBJECTS

constexpr bool kBuiltForSemaphoreObjects = true;

LastUse last_use_of(GstVulkanImageMemory* memory) {
  gst_vulkan_image_memory_lock(memory);
  LastUse use{memory->barrier.image_layout, 0};
  gst_vulkan_image_memory_unlock(memory);
  if (GstVulkanTimelineSemaphore* timeline = memory->timeline_semaphore) {
    gst_vulkan_timeline_semaphore_lock(timeline);
    use.timeline = gst_vulkan_timeline_semaphore_peek_unlocked(timeline);
    gst_vulkan_timeline_semaphore_unlock(timeline);
  }
  return use;
}

void set_last_use(GstVulkanImageMemory* memory, LastUse use) {
  gst_vulkan_image_memory_lock(memory);
  set_barrier(memory->barrier, use.layout);
  gst_vulkan_image_memory_unlock(memory);
  if (GstVulkanTimelineSemaphore* timeline = memory->timeline_semaphore) {
    gst_vulkan_timeline_semaphore_lock(timeline);
    gst_vulkan_timeline_semaphore_compare_exchange_unlocked(
        timeline, gst_vulkan_timeline_semaphore_peek_unlocked(timeline), use.timeline);
    gst_vulkan_timeline_semaphore_unlock(timeline);
  }
}

VkSemaphore semaphore_of(const GstVulkanImageMemory* memory) {
  if (memory->timeline_semaphore == nullptr) return VK_NULL_HANDLE;
  // A Vulkan handle is a pointer or an integer depending on the platform, hence the C cast.
  return (VkSemaphore)memory->timeline_semaphore->semaphore->handle;  // NOLINT
}

Status attach_semaphore(GstVulkanImageMemory* memory, VkSemaphore semaphore) {
  // libgstvulkan cannot wrap an existing semaphore in this object. So we replace the handle in the
  // object that the memory created for itself.
  if (memory->timeline_semaphore == nullptr)
    return fail(Fault::Resource, "vkCreateSemaphore failed in libgstvulkan");
  GstVulkanHandle* ours =
      gst_vulkan_handle_new_wrapped(memory->device, GST_VULKAN_HANDLE_TYPE_SEMAPHORE,
                                    (GstVulkanHandleTypedef)semaphore, nullptr, nullptr);  // NOLINT
  gst_vulkan_handle_unref(std::exchange(memory->timeline_semaphore->semaphore, ours));
  return {};
}

void detach_semaphore(GstVulkanImageMemory* /*memory*/) {}

#else

constexpr bool kBuiltForSemaphoreObjects = false;

LastUse last_use_of(GstVulkanImageMemory* memory) {
  return {memory->barrier.image_layout, memory->barrier.parent.semaphore_value};
}

void set_last_use(GstVulkanImageMemory* memory, LastUse use) {
  set_barrier(memory->barrier, use.layout);
  memory->barrier.parent.semaphore_value = use.timeline;
}

VkSemaphore semaphore_of(const GstVulkanImageMemory* memory) {
  return memory->barrier.parent.semaphore;
}

Status attach_semaphore(GstVulkanImageMemory* memory, VkSemaphore semaphore) {
  memory->barrier.parent.semaphore = semaphore;
  return {};
}

// Freeing the memory would destroy the semaphore, even though the image is only wrapped.
void detach_semaphore(GstVulkanImageMemory* memory) {
  memory->barrier.parent.semaphore = VK_NULL_HANDLE;
}

#endif

Status check_gst_vulkan() {
  // A GstMemory has no GType that gives its size, so we detect the new GstVulkanImageMemory layout
  // by a function that was added with it.
  const bool has_semaphore_objects = &gst_vulkan_timeline_semaphore_get_type != nullptr;
  if (has_semaphore_objects == kBuiltForSemaphoreObjects && objects_have_our_sizes()) return {};
  return fail(Fault::Unsupported,
              "gst-vkdmabuf was built for GStreamer {}.{}.{}, and the libgstvulkan of {} lays its "
              "structures out differently. Build gst-vkdmabuf against this GStreamer",
              GST_VERSION_MAJOR, GST_VERSION_MINOR, GST_VERSION_MICRO,
              StringPtr(gst_version_string()).get());
}

}  // namespace vkdmabuf
