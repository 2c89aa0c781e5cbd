# These tests link the core library itself, so that they can draw jobs that no element makes.
job_tests = executable(
  'job-tests',
  'batches.cpp',
  'layers.cpp',
  'log.cpp',
  'mixer.cpp',
  'overlays.cpp',
  dependencies: [harness_dep, core_dep],
  export_dynamic: true,
  override_options: quick_compile,
  build_by_default: not emulated,
)
