# Records the draws, dispatches and transfers that convert frames.
core_sources += files(
  'converter.cpp',
  'overlay.cpp',
  'pass.cpp',
  'pass_filters.cpp',
  'pass_plan.cpp',
  'pass_slot.cpp',
  'pipelines.cpp',
  'transfer.cpp',
  'writer.cpp',
)
