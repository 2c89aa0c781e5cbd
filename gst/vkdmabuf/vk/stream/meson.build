# Routes, and the stream that takes a frame from a source to a target.
core_sources += files(
  'dmabuf_target.cpp',
  'image_target.cpp',
  'memory_source.cpp',
  'route.cpp',
  'stream.cpp',
  'swapchain_target.cpp',
)
