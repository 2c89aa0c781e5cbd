# Records the draws, dispatches and transfers that convert frames.
core_sources += files(
  'dead_calls.cpp',
  'draw_arena.cpp',
  'draw_filters.cpp',
  'draw_plan.cpp',
  'draw_recorder.cpp',
  'job_renderer.cpp',
  'layer_renderer.cpp',
  'mix_renderer.cpp',
  'pass.cpp',
  'pipelines.cpp',
  'transfer.cpp',
  'writer.cpp',
)
