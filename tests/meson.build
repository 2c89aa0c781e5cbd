# Optimising the tests' own assertions would take longer than running them.
quick_compile = ['optimization=0', 'debug=false']
source_dir = '-DSOURCE_DIR="@0@"'.format(meson.project_source_root())
sanitized = get_option('b_sanitize') != 'none'
subdir('support')
emulated = get_option('software-tiers') and meson.is_cross_build()
if not sanitized and not emulated
  subdir('bench')
endif

# The tsan tier does not run the unit tests.
if get_option('b_sanitize') != 'thread'
  subdir('unit')
endif

device_program = {
  'dependencies': [harness_dep, vkdmabuf_dep],
  'export_dynamic': true,
  'override_options': quick_compile,
}
subdir('pipeline')
subdir('job')

common_env = {
  'GST_PLUGIN_PATH': plugin_dir,
  'GST_REGISTRY': meson.project_build_root() / 'registry.bin',
  'VK_ADD_LAYER_PATH': layer_dir,
  'LD_PRELOAD': fake_udmabuf.full_path(),
  # lavapipe spends most of a test on compiling shaders for a few small frames.
  'GALLIVM_PERF': 'nopt',
}
common = {'protocol': 'gtest', 'timeout': 1200, 'depends': [plugin, fake_udmabuf, fake_prime]}

if not get_option('software-tiers')
  test('pipeline', pipeline_tests, suite: 'pipeline', env: common_env, kwargs: common)
  test('job', job_tests, suite: 'pipeline', env: common_env, kwargs: common)
  subdir_done()
endif

# The rest are the drivers of the development root, which scripts/stages fills.
drivers = {'stable': '/usr/share/vulkan/icd.d', 'backport': '/opt/mesa/usr/share/vulkan/icd.d'}
subdir('arm')
if emulated
  subdir_done()
endif
if sanitized
  subdir('window')
  subdir('sanitizers')
  subdir_done()
endif

# The sanitizers and the profiles run the same tests on the newer lavapipe.
stable_env = common_env + {'VK_DRIVER_FILES': drivers['stable'] / 'lvp_icd.json'}
foreach suite, filter : {'pipeline': '-Table/*', 'formats': 'Table/*'}
  foreach shard : ['0', '1']
    test(
      suite + '-' + shard,
      pipeline_tests,
      args: '--gtest_filter=' + filter,
      suite: suite,
      env: stable_env + {'GTEST_TOTAL_SHARDS': '2', 'GTEST_SHARD_INDEX': shard},
      kwargs: common,
    )
  endforeach
endforeach
test('job', job_tests, suite: 'pipeline', env: stable_env, kwargs: common)

# These are the pixel tests whose conversions would otherwise take a special writer.
special_writer_cases = [
  '*Colour*', '*Relit*', 'ToneMapping.*', 'Formats/Geometry.*', 'Table/EveryFormat.Becomes*',
  'Table/WrittenFormat.*', 'Table/ScaledTarget.*', 'Table/Method.*', 'Table/AllPlanes.*',
  'Table/InBlocks*', 'Table/BlocksByMethod.*', 'ScaledInBlocks.TakeWide*',
]
test(
  'general-writers',
  pipeline_tests,
  args: '--gtest_filter=' + ':'.join(special_writer_cases),
  suite: 'formats',
  env: stable_env + {'VKDMABUF_DEBUG': 'general-writer'},
  kwargs: common,
)

bash = find_program('bash')
test(
  'tool',
  bash,
  args: [files('tool/run.sh'), tool, bench, drivers['backport'] / 'lvp_icd.json'],
  suite: 'tool',
  env: stable_env,
  depends: plugin,
  timeout: 600,
)
test(
  'compositor-suite',
  bash,
  args: files('suites/compositor.sh'),
  suite: 'formats',
  # The stable lavapipe leaves format features blank in a way that misleads the validation layer.
  env: common_env + {'VK_DRIVER_FILES': drivers['backport'] / 'lvp_icd.json'},
  depends: common['depends'],
  timeout: 600,
)
test('dev-on-a-board', bash, args: files('tool/board.sh'), suite: 'tool', env: stable_env, depends: plugin, timeout: 600)

subdir('profiles')
subdir('window')
subdir('release')
subdir('reference')
subdir('sweep')
subdir('differential')
subdir('vendor')
subdir('kernel')
