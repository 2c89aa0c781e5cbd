unit = executable(
  'unit-tests',
  'caps/hdr_metadata.cpp',
  'drm/dmabuf.cpp',
  'drm/format.cpp',
  'drm/geometry.cpp',
  'drm/layout.cpp',
  'drm/treatment.cpp',
  'memory/swapchain_choice.cpp',
  'memory/ycbcr.cpp',
  'stream/route.cpp',
  cpp_args: source_dir,
  dependencies: [core_dep, frames_dep, gtest_deps, dependency('gtest_main', include_type: 'system')],
  override_options: quick_compile,
)
test('unit', unit, env: {'GST_REGISTRY_DISABLE': 'yes'}, suite: 'unit', protocol: 'gtest', timeout: 120)
