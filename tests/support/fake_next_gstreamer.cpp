// When preloaded, this makes GStreamer 1.28 and older look like a later release, whose
// GstVulkanImageMemory is different.
extern "C" unsigned long gst_vulkan_timeline_semaphore_get_type() { return 0; }
