# No element draws more than one picture yet, so these tests link the core library itself.
job_tests = executable(
  'job-tests',
  'batches.cpp',
  'layers.cpp',
  'log.cpp',
  'mixer.cpp',
  'overlays.cpp',
  'reference_scene.cpp',
  dependencies: [harness_dep, core_dep],
  export_dynamic: true,
  override_options: quick_compile,
  build_by_default: not emulated,
)
