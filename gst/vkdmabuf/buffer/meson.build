# GstBuffers as sources and targets.
core_sources += files(
  'buffer_reader.cpp',
  'dmabuf_buffer.cpp',
  'download_stream.cpp',
  'image_buffer.cpp',
  'janitor.cpp',
  'lent_memory.cpp',
  'reporting.cpp',
)
