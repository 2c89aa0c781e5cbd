writable_exports = shared_module('writable-exports', 'writable_exports.cpp')

kernel_tests = executable(
  'kernel-tests',
  'camera.cpp',
  'codecs.cpp',
  'consumers.cpp',
  'display.cpp',
  'fences.cpp',
  'libcamera.cpp',
  'pipewire.cpp',
  'recipes.cpp',
  'v4l2_output.cpp',
  cpp_args: [source_dir, '-DWRITABLE_EXPORTS="@0@"'.format(writable_exports.full_path())],
  link_depends: writable_exports,
  kwargs: device_program,
)

test(
  'kernel',
  bash,
  args: [files('run.sh'), kernel_tests],
  suite: 'kernel',
  # Less than meson's own limit, which would end it with no word of why.
  env: stable_env + {'VKDMABUF_VM_SECONDS': '@0@'.format(common['timeout'] - 60)},
  is_parallel: false,
  kwargs: common,
)

test(
  'boot',
  bash,
  args: files('boot/run.sh'),
  suite: 'kernel',
  env: stable_env,
  depends: plugin,
  timeout: 600,
)
