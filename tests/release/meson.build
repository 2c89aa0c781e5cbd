# Each folder here is a release, frozen: its header, its examples, and what describe.sh printed for
# a build of it. 0.1.0 is commit 2da4186.
release_elements = executable(
  'release-elements',
  'elements.cpp',
  dependencies: [core_dep.partial_dependency(includes: true), gst_deps],
  override_options: quick_compile,
)

foreach release : ['0.1.0']
  folder = meson.current_source_dir() / release
  test(
    'surface-' + release,
    bash,
    args: [files('surface.sh'), folder, release_elements, library, tool],
    suite: 'release',
    env: stable_env,
    depends: common['depends'],
    timeout: 600,
  )
  test(
    'examples-' + release,
    bash,
    args: [files('examples.sh'), folder, library],
    suite: 'release',
    # The stable lavapipe leaves format features blank in a way that misleads the validation layer.
    env: common_env + {'VK_DRIVER_FILES': drivers['backport'] / 'lvp_icd.json'},
    depends: common['depends'],
    timeout: 600,
  )
endforeach
