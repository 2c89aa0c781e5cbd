window_test_deps = [
  dependency('xcb-xtest', required: tests, include_type: 'system'),
  dependency('gio-2.0', include_type: 'system'),
  dependency('wayland-server', required: false, include_type: 'system'),
]
if not (has_x11 and has_wayland and window_test_deps[0].found())
  warning('There is no window tier: it needs X11, Wayland and xcb-xtest')
  subdir_done()
endif

window_tests = executable(
  'window-tests',
  'adjustments.cpp',
  'alpha.cpp',
  'colour.cpp',
  'compositors.cpp',
  'deinterlacing.cpp',
  'display_gpu.cpp',
  'embedding.cpp',
  'hdr.cpp',
  'input.cpp',
  'lifetime.cpp',
  'own_window.cpp',
  'picture.cpp',
  'pool.cpp',
  'screen_saver.cpp',
  'screens.cpp',
  'snapshot.cpp',
  'streaming.cpp',
  'stress.cpp',
  'stuck_swapchain.cpp',
  'threads.cpp',
  'vanishing_window.cpp',
  'wayland_application.cpp',
  'wayland_window.cpp',
  'window_manager.cpp',
  'x11_client.cpp',
  # Counting costs replaces functions of the C library, and so do the sanitizers.
  sanitized ? [] : 'costs.cpp',
  dependencies: [harness_dep, sanitized ? [] : costs_dep, window_deps, window_test_deps],
  export_dynamic: true,
  override_options: quick_compile,
)
if sanitized
  subdir_done()
endif

# Only the newer lavapipe supports Wayland's colour management. The two together act as two GPUs.
# The stable one must come first: its manifest has a bare library name, which would resolve to the
# other driver once that is loaded.
lavapipes = [drivers['stable'] / 'lvp_icd.json', drivers['backport'] / 'lvp_icd.json']
window_runs = {
  'window': ['-GnomeHdr.*:OfTwo/*', lavapipes[0]],
  'window-hdr': ['GnomeHdr.*', lavapipes[1]],
  'window-two-gpus': ['OfTwo/*', ':'.join(lavapipes)],
}
foreach name, run : window_runs
  test(
    name,
    window_tests,
    args: '--gtest_filter=' + run[0],
    suite: 'window',
    env: common_env + {'VK_DRIVER_FILES': run[1]},
    kwargs: common,
  )
endforeach

if is_variable('sdl_player') and is_variable('qt_player') and is_variable('gtk3_player')
  alias_target('example-shaders', sdl_shaders)
  gtk3_program = executable(
    'gtk3-program',
    'programs/gtk3.c',
    video_area,
    include_directories: top_includes,
    dependencies: gtk3_deps,
    override_options: example_options,
  )
  qt_program = executable(
    'qt-program',
    'programs/qt_widgets.cpp',
    dependencies: [
      gst_deps,
      dependency('qt6', modules: ['Core', 'Gui', 'Widgets'], private_headers: true, include_type: 'system'),
    ],
    override_options: example_options,
    pie: true,
  )
  programs = {
    'sdl_player': sdl_player,
    'qt_player': qt_player,
    'gtk3_player': gtk3_player,
    'gtk3_program': gtk3_program,
    'qt_program': qt_program,
  }
  program_paths = {}
  program_targets = []
  foreach name, program : programs
    program_paths += {name: program.full_path()}
    program_targets += program
  endforeach
  example_tests = executable(
    'example-tests',
    'compositors.cpp',
    'examples.cpp',
    'screens.cpp',
    'toolkits.cpp',
    'x11_client.cpp',
    cpp_args: source_dir,
    dependencies: [harness_dep, window_deps, window_test_deps],
    export_dynamic: true,
    override_options: quick_compile,
  )
  # The stable lavapipe has no multi-planar dmabufs, and misleads the validation layer.
  example_env = common_env + {'VK_DRIVER_FILES': drivers['backport'] / 'lvp_icd.json'}
  test(
    'examples',
    example_tests,
    suite: 'examples',
    env: example_env + program_paths,
    kwargs: common + {'depends': [common['depends'], program_targets]},
  )
else
  test('examples', bash, args: ['-c', 'echo "SDL3, Qt and GTK 3 are needed"; false'], suite: 'examples')
endif
