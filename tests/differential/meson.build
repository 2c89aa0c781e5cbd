# These programs are optimised, because reading and comparing the pictures takes most of their time.
differential_options = ['optimization=1', 'debug=false']
scenarios = static_library(
  'scenarios',
  'outcome_file.cpp',
  'run.cpp',
  'scenario.cpp',
  'shot.cpp',
  dependencies: frames_deps,
  override_options: differential_options,
)
stock_run = executable(
  'stock-run',
  'stock_run.cpp',
  link_with: scenarios,
  dependencies: frames_deps,
  override_options: quick_compile,
)
differential_tests = executable(
  'differential-tests',
  'difference.cpp',
  'differential.cpp',
  cpp_args: '-DSTOCK_RUN="@0@"'.format(stock_run.full_path()),
  link_with: scenarios,
  kwargs: device_program + {'override_options': differential_options},
)
foreach seeds : ['1-80', '81-160']
  test(
    'differential-' + seeds,
    differential_tests,
    suite: 'formats',
    env: stable_env + {'VKDMABUF_SEEDS': seeds},
    kwargs: common + {'depends': [common['depends'], stock_run]},
  )
endforeach
