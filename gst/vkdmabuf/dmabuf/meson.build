# Dmabuf file descriptors, DRM modifiers and plane layouts. This layer uses no Vulkan or GStreamer.
core_sources += files(
  'dmabuf.cpp',
  'fd_limit.cpp',
  'layout.cpp',
  'modifier.cpp',
  'output_formats.cpp',
)
