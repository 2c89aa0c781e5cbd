# Dmabuf file descriptors, DRM modifiers and plane layouts. It knows neither Vulkan nor GStreamer.
core_sources += files(
  'dmabuf.cpp',
  'fd_limit.cpp',
  'layout.cpp',
  'modifier.cpp',
  'output_formats.cpp',
)
