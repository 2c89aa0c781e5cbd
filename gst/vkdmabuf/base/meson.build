# Results, interruptible waits, the log and the debug switches, which every other layer uses.
core_sources += files(
  'debug_switches.cpp',
  'log.cpp',
  'result.cpp',
)
