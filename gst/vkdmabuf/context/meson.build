# Opening and sharing a GstVulkanDevice.
core_sources += files(
  'device_setup.cpp',
  'gst_vulkan.cpp',
)
