gl_dep = dependency('gstreamer-gl-1.0', required: get_option('software-tiers'), include_type: 'system')
if gl_dep.found()
  bench = executable(
    'bench',
    'chain.cpp',
    'main.cpp',
    cpp_args: '-DLAYER_DIR="@0@"'.format(layer_dir),
    dependencies: [frames_dep, gl_dep],
    link_with: test_layer,
    override_options: quick_compile,
  )
endif
