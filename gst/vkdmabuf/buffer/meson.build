# GstBuffers as sources and targets.
core_sources += files(
  'allocation.cpp',
  'buffer_reader.cpp',
  'dmabuf_buffer.cpp',
  'fields.cpp',
  'image_buffer.cpp',
  'janitor.cpp',
  'lent_memory.cpp',
  'overlays.cpp',
  'packing.cpp',
  'reporting.cpp',
)
