calling_shader = custom_target(
  input: 'render/dead_calls.frag',
  output: 'dead_calls.spv.inc',
  command: [glslang, '--quiet', '--target-env', 'vulkan1.2', '-x', '-o', '@OUTPUT@', '@INPUT@'],
)
alias_target('test-shaders', calling_shader)

unit = executable(
  'unit-tests',
  'caps/hdr_metadata.cpp',
  'device/quirks.cpp',
  'dmabuf/dmabuf.cpp',
  'dmabuf/layout.cpp',
  'memory/ycbcr.cpp',
  'render/dead_calls.cpp',
  'render/writer.cpp',
  'stream/route.cpp',
  'video/conversion_plan.cpp',
  'video/format.cpp',
  'video/geometry.cpp',
  'video/visibility.cpp',
  'wsi/swapchain_choice.cpp',
  calling_shader,
  cpp_args: source_dir,
  dependencies: [core_dep, frames_dep, gtest_deps, dependency('gtest_main', include_type: 'system')],
  override_options: quick_compile,
)
test('unit', unit, env: {'GST_REGISTRY_DISABLE': 'yes'}, suite: 'unit', protocol: 'gtest', timeout: 120)
