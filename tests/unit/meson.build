unit = executable(
  'unit-tests',
  'caps/hdr_metadata.cpp',
  'device/quirks.cpp',
  'dmabuf/dmabuf.cpp',
  'dmabuf/layout.cpp',
  'memory/ycbcr.cpp',
  'render/writer.cpp',
  'stream/route.cpp',
  'video/conversion_plan.cpp',
  'video/format.cpp',
  'video/geometry.cpp',
  'video/visibility.cpp',
  'wsi/swapchain_choice.cpp',
  cpp_args: source_dir,
  dependencies: [core_dep, frames_dep, gtest_deps, dependency('gtest_main', include_type: 'system')],
  override_options: quick_compile,
)
test('unit', unit, env: {'GST_REGISTRY_DISABLE': 'yes'}, suite: 'unit', protocol: 'gtest', timeout: 120)
