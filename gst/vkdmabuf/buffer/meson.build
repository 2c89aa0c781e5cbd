# Conversion between GstBuffers and a stream's input and output frames.
core_sources += files(
  'allocation.cpp',
  'buffer_reader.cpp',
  'cache_trim_timer.cpp',
  'dmabuf_buffer.cpp',
  'fields.cpp',
  'frame_history.cpp',
  'image_buffer.cpp',
  'memory_recycler.cpp',
  'overlays.cpp',
  'packing.cpp',
  'stats_structure.cpp',
)
