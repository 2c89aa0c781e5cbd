# Records the draws, dispatches and transfers that convert frames.
core_sources += files(
  'draw_arena.cpp',
  'draw_filters.cpp',
  'draw_plan.cpp',
  'job_renderer.cpp',
  'overlay.cpp',
  'pass.cpp',
  'pipelines.cpp',
  'transfer.cpp',
  'writer.cpp',
)
