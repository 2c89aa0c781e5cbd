# Results and interruptible waits, which every other layer uses.
core_sources += files(
  'result.cpp',
)
