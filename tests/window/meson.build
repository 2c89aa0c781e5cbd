window_test_deps = [dependency('xcb-xtest', required: tests, include_type: 'system')]
if not (has_x11 and has_wayland and window_test_deps[0].found())
  warning('There is no window tier: it needs X11, Wayland and xcb-xtest')
  subdir_done()
endif

window_tests = executable(
  'window-tests',
  'colour.cpp',
  'embedding.cpp',
  'input.cpp',
  'lifetime.cpp',
  'own_window.cpp',
  'picture.cpp',
  'screens.cpp',
  'streaming.cpp',
  'wayland_application.cpp',
  'x11_client.cpp',
  dependencies: [harness_dep, window_deps, window_test_deps],
  export_dynamic: true,
  override_options: quick_compile,
)
test('window', window_tests, suite: 'window', env: stable_env, kwargs: common)
