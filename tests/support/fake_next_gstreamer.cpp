// Preloaded, it makes GStreamer 1.28 and older look like a release with another image memory.
extern "C" unsigned long gst_vulkan_timeline_semaphore_get_type() { return 0; }
