# Tests for GPUs that cannot run here, which the test layer imitates on lavapipe. They use the newer
# lavapipe, because they need its multi-planar images.
profile_tests = executable(
  'profile-tests',
  '../arm/consumers.cpp',
  '../arm/modes.cpp',
  'played.cpp',
  'tail.cpp',
  'two_gpus.cpp',
  kwargs: device_program,
)
played_env = common_env + {'VK_DRIVER_FILES': drivers['backport'] / 'lvp_icd.json'}

both = ':'.join(drivers['backport'] / 'lvp_icd.json', drivers['stable'] / 'lvp_icd.json')
on_boards = 'Modes/Producer.*:Consumers*'
runs = {
  'played': ['-TwoGpus.*:' + on_boards, {}],
  'played-pi': [on_boards, {'VKDMABUF_LAYER_PROFILE': 'v3dv'}],
  'played-mali': [on_boards, {'VKDMABUF_LAYER_PROFILE': 'panvk'}],
  'two-gpus': ['TwoGpus.*', {'VK_DRIVER_FILES': both}],
}
foreach name, run : runs
  test(
    name,
    profile_tests,
    args: '--gtest_filter=' + run[0],
    suite: 'profiles',
    env: played_env + run[1],
    kwargs: common,
  )
endforeach

test(
  'other-gstreamer',
  executable(
    'other-gstreamer-tests',
    'other_gstreamer.cpp',
    dependencies: [vkdmabuf_dep, gtest_deps],
    override_options: quick_compile,
  ),
  suite: 'profiles',
  env: played_env + {'LD_PRELOAD': fake_next_gstreamer.full_path()},
  kwargs: common + {'depends': [plugin, fake_next_gstreamer]},
)

# A GPU with few registers does not use the shader that scales in blocks, and unrolls less of a wide
# filter. These cases cover the shaders that it uses instead.
narrow = ['Table/Method.Halves*/catrom', 'Table/Method.Halves*/lanczos', 'Table/ScaledTarget.*/I420']
foreach profile, more : {'v3dv': narrow, 'panvk': narrow, 'nvidia': ['Table/InBlocks.*/NV12_to_NV21']}
  test(
    'as-' + profile,
    pipeline_tests,
    args: '--gtest_filter=' + ':'.join(pixel_cases + more),
    suite: 'profiles',
    env: played_env + {'VKDMABUF_LAYER_PROFILE': profile},
    kwargs: common,
  )
endforeach
foreach profile : ['v3dv', 'panvk', 'nvidia']
  test(
    'layers-as-' + profile,
    job_tests,
    args: '--gtest_filter=Formats/Layers.*/NV12_image:Formats/Layers.*/XR24_image',
    suite: 'profiles',
    env: played_env + {'VKDMABUF_LAYER_PROFILE': profile},
    kwargs: common,
  )
endforeach
