# Routes, and the stream that takes a frame from a source to a target.
core_sources += files(
  'downloader.cpp',
  'route.cpp',
  'uploader.cpp',
)
