# The pixel tests compare with a reference implementation. These tests check that reference against
# two libraries that the plugin does not link. The development root has both. Elsewhere, meson warns
# about a missing library and leaves its tests out.
reference_sources = ['anchors.cpp']
reference_deps = [frames_dep, gtest_deps, dependency('gtest_main', include_type: 'system')]
foreach source, needed : {'zimg.cpp': ['zimg', '>= 3.0'], 'placebo.cpp': ['libplacebo', '>= 7.349']}
  found = dependency(needed[0], version: needed[1], required: false, include_type: 'system')
  if found.found()
    reference_sources += source
    reference_deps += found
  else
    warning('Without @0@, the reference is not checked against it.'.format(needed[0]))
  endif
endforeach
test(
  'reference',
  executable('reference-tests', reference_sources, dependencies: reference_deps, override_options: quick_compile),
  suite: 'formats',
  protocol: 'gtest',
)

ffmpeg_deps = [
  dependency('libavfilter', version: '>= 10', required: false, include_type: 'system'),
  dependency('libavutil', required: false, include_type: 'system'),
]
if ffmpeg_deps[0].found()
  test(
    'ffmpeg-bwdif',
    executable('ffmpeg-bwdif-tests', 'ffmpeg_bwdif.cpp', dependencies: [harness_dep, ffmpeg_deps], export_dynamic: true, override_options: quick_compile),
    suite: 'formats',
    env: stable_env,
    kwargs: common,
  )
else
  warning('Without libavfilter, bwdif is not compared with FFmpeg.')
endif
