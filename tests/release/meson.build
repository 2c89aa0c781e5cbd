# Each folder here is a release, frozen: its header, its examples, and what describe.sh printed for
# a build of it. 0.1.0 is commit 2da4186, and 0.2.0 is commit 239a141.
release_elements = executable(
  'release-elements',
  'elements.cpp',
  dependencies: [core_dep.partial_dependency(includes: true), gst_deps],
  override_options: quick_compile,
)

foreach release : ['0.1.0', '0.2.0']
  folder = meson.current_source_dir() / release
  test(
    'surface-' + release,
    bash,
    args: [files('surface.sh'), folder, release_elements, api_library, tool],
    suite: 'release',
    env: stable_env,
    depends: common['depends'],
    timeout: 600,
  )
  test(
    'examples-' + release,
    bash,
    args: [files('examples.sh'), folder, api_library],
    suite: 'release',
    # The stable lavapipe leaves format features blank in a way that misleads the validation layer.
    env: common_env + {'VK_DRIVER_FILES': drivers['backport'] / 'lvp_icd.json'},
    depends: common['depends'],
    timeout: 600,
  )
endforeach

test(
  'reference-page',
  bash,
  args: files('reference.sh'),
  suite: 'release',
  env: stable_env,
  depends: common['depends'],
  timeout: 600,
)

# The SDL player is the one example that uses what 0.2.0 added to the C API. It is compiled against
# that release's header, and then judged by the tests of today's player.
if is_variable('example_tests')
  example_deps = declare_dependency(
    link_with: api_library,
    include_directories: '0.2.0',
    dependencies: [gst_deps, vulkan_dep, app_dep],
  )
  subdir('0.2.0/examples/sdl')
  test(
    'player-0.2.0',
    example_tests,
    # That release's player has no subtitles.
    args: '--gtest_filter=On/Player.*/sdl:-*Subtitles*:*Text*',
    suite: 'release',
    env: example_env + {'sdl_player': sdl_player.full_path()},
    kwargs: common + {'depends': [common['depends'], sdl_player]},
  )
else
  test('player-0.2.0', bash, args: ['-c', 'echo "SDL3, Qt and GTK 3 are needed"; false'], suite: 'release')
endif
