# Pixel formats, colour, geometry and the plan of a conversion. It knows neither Vulkan nor GStreamer.
core_sources += files(
  'color_repr.cpp',
  'color_space.cpp',
  'conversion_plan.cpp',
  'format.cpp',
  'geometry.cpp',
  'resampling.cpp',
  'scaling_steps.cpp',
  'system_formats.cpp',
  'visibility.cpp',
)
