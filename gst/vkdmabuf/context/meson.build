# Opening and sharing a GstVulkanDevice.
core_sources += files(
  'common_device.cpp',
  'device_setup.cpp',
  'gst_log.cpp',
  'gst_vulkan.cpp',
)
