# Caps as plain data, and the negotiation.
core_sources += files(
  'caps_map.cpp',
  'choice.cpp',
  'colour_caps.cpp',
  'deinterlacing.cpp',
  'fixation.cpp',
  'geometry_caps.cpp',
  'hdr_metadata.cpp',
  'mismatch.cpp',
  'negotiation.cpp',
  'overlay_caps.cpp',
  'sink_caps.cpp',
  'video_caps.cpp',
)
