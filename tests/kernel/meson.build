kernel_tests = executable(
  'kernel-tests',
  'camera.cpp',
  'consumers.cpp',
  'fences.cpp',
  'recipes.cpp',
  cpp_args: source_dir,
  kwargs: device_program,
)

test(
  'kernel',
  bash,
  args: [files('../../scripts/boot.sh'), kernel_tests],
  suite: 'kernel',
  env: stable_env,
  is_parallel: false,
  kwargs: common,
)
