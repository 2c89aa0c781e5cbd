writable_exports = shared_module('writable-exports', 'writable_exports.cpp')
waylandsink_race = shared_module('waylandsink-race', 'waylandsink_race.cpp')

kernel_tests = executable(
  'kernel-tests',
  'adjustments.cpp',
  'camera.cpp',
  'codecs.cpp',
  'consumers.cpp',
  'display.cpp',
  'fences.cpp',
  'libcamera.cpp',
  'libcamerasrc_race.cpp',
  'pipewire.cpp',
  'recipes.cpp',
  'v4l2_output.cpp',
  'waylandsink_race.cpp',
  cpp_args: [
    source_dir,
    '-DWAYLANDSINK_RACE="@0@"'.format(waylandsink_race.full_path()),
    '-DWRITABLE_EXPORTS="@0@"'.format(writable_exports.full_path()),
  ],
  link_depends: [waylandsink_race, writable_exports],
  kwargs: device_program,
)

# With no KVM and a busy host, the tier can take over 20 minutes.
kernel_seconds = 2100
test(
  'kernel',
  bash,
  args: [files('run.sh'), kernel_tests],
  suite: 'kernel',
  # Less than meson's own limit, which would end it with no word of why.
  env: stable_env + {'VKDMABUF_VM_SECONDS': '@0@'.format(kernel_seconds - 60)},
  priority: 1,
  kwargs: common + {'timeout': kernel_seconds},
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
