# Routes, and the stream that takes a frame from a source to a target.
core_sources += files(
  'dmabuf_output.cpp',
  'frame_keeper.cpp',
  'image_output.cpp',
  'memory_input.cpp',
  'route.cpp',
  'stream.cpp',
  'swapchain_output.cpp',
)
