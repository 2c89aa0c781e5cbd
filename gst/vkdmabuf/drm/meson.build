# Formats, modifiers, layouts, colour, geometry and dmabufs. It knows neither Vulkan nor GStreamer.
core_sources += files(
  'colour.cpp',
  'conversion.cpp',
  'dmabuf.cpp',
  'fd_limit.cpp',
  'format.cpp',
  'geometry.cpp',
  'layout.cpp',
  'light.cpp',
  'modifier.cpp',
  'resampling.cpp',
  'result.cpp',
  'scaling_steps.cpp',
  'system_formats.cpp',
  'treatment.cpp',
)
