# A borrowed device: its handles, capabilities, quirks and queue.
core_sources += files(
  'capabilities.cpp',
  'device.cpp',
  'device_choice.cpp',
  'handle.cpp',
  'probe.cpp',
  'queue.cpp',
  'quirks.cpp',
  'texel.cpp',
)
