sweep_tests = executable('sweep-tests', 'encoders.cpp', kwargs: device_program)
foreach shard : ['0', '1']
  test(
    'sweep-' + shard,
    sweep_tests,
    suite: 'formats',
    env: stable_env + {'GTEST_TOTAL_SHARDS': '2', 'GTEST_SHARD_INDEX': shard},
    kwargs: common,
  )
endforeach
