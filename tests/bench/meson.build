gl_dep = dependency('gstreamer-gl-1.0', required: get_option('software-tiers'), include_type: 'system')
xcb_dep = dependency('xcb', required: get_option('software-tiers'), include_type: 'system')
if not gl_dep.found() or not xcb_dep.found()
  subdir_done()
endif

bench_sources = ['chain.cpp', 'contests.cpp', 'main.cpp', 'runner.cpp']
bench_args = ['-DLAYER_DIR="@0@"'.format(layer_dir)]
rivals = [
  dependency('libplacebo', version: '>= 7.349', required: false, include_type: 'system'),
  dependency('libavfilter', version: '>= 10', required: false, include_type: 'system'),
  dependency('libavutil', required: false, include_type: 'system'),
]
if rivals[0].found() and rivals[1].found() and rivals[2].found()
  bench_sources += ['ffmpeg.cpp', 'placebo.cpp']
  bench_args += '-DWITH_LIBRARIES'
else
  rivals = []
endif
bench = executable(
  'bench',
  bench_sources,
  cpp_args: bench_args,
  dependencies: [frames_dep, gl_dep, xcb_dep, rivals],
  link_with: test_layer,
  override_options: quick_compile,
)
