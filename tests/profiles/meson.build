# GPUs that cannot run here, played by the test layer. The newer lavapipe has the multi-planar images
# that they need.
profile_tests = executable('profile-tests', 'played.cpp', 'tail.cpp', kwargs: device_program)
played_env = common_env + {'VK_DRIVER_FILES': drivers['backport'] / 'lvp_icd.json'}

test('played', profile_tests, suite: 'profiles', env: played_env, kwargs: common)
