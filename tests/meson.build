# Optimising the tests' own assertions would take longer than running them.
quick_compile = ['optimization=0', 'debug=false']
source_dir = '-DSOURCE_DIR="@0@"'.format(meson.project_source_root())
sanitized = get_option('b_sanitize') != 'none'
subdir('support')
if not sanitized
  subdir('bench')
endif

unit = executable(
  'unit-tests',
  files(
    'unit/dmabuf.cpp',
    'unit/format.cpp',
    'unit/layout.cpp',
    'unit/route.cpp',
  ),
  cpp_args: source_dir,
  dependencies: [core_dep, frames_dep, gtest_deps, dependency('gtest_main', include_type: 'system')],
  override_options: quick_compile,
)
test('unit', unit, env: {'GST_REGISTRY_DISABLE': 'yes'}, suite: 'unit', protocol: 'gtest', timeout: 120)

device_tests = {
  'pipeline': files(
    'pipeline/api.cpp',
    'pipeline/bad_input.cpp',
    'pipeline/colour.cpp',
    'pipeline/download.cpp',
    'pipeline/faults.cpp',
    'pipeline/formats.cpp',
    'pipeline/load.cpp',
    'pipeline/neighbours.cpp',
    'pipeline/stock_elements.cpp',
    'pipeline/strict_driver.cpp',
    'pipeline/timing.cpp',
    'pipeline/topology.cpp',
    'pipeline/upload_layouts.cpp',
    'pipeline/upload_routes.cpp',
  ),
}
if get_option('software-tiers') and not sanitized
  device_tests += {
    'vendor': files('vendor/any_driver.cpp', 'vendor/radv.cpp', 'vendor/turnip.cpp'),
    'kernel': files('kernel/camera.cpp', 'kernel/consumers.cpp', 'kernel/fences.cpp', 'kernel/recipes.cpp'),
  }
endif
programs = {}
foreach name, sources : device_tests
  programs += {
    name: executable(
      name + '-tests',
      sources,
      cpp_args: name == 'kernel' ? source_dir : [],
      dependencies: [harness_dep, vkdmabuf_dep],
      export_dynamic: true,
      override_options: quick_compile,
    ),
  }
endforeach

common_env = {
  'GST_PLUGIN_PATH': plugin_dir,
  'GST_REGISTRY': meson.project_build_root() / 'registry.bin',
  'VK_ADD_LAYER_PATH': layer_dir,
  'LD_PRELOAD': fake_udmabuf.full_path(),
}
common = {'protocol': 'gtest', 'timeout': 1200, 'depends': [plugin, fake_udmabuf, fake_prime]}

if not get_option('software-tiers')
  test('pipeline', programs['pipeline'], suite: 'pipeline', env: common_env, kwargs: common)
  subdir_done()
endif

# The rest are the drivers of the development root, which scripts/provision.sh makes.
drivers = {'stable': '/usr/share/vulkan/icd.d', 'backport': '/opt/mesa/usr/share/vulkan/icd.d'}
if sanitized
  subdir('sanitizers')
  subdir_done()
endif

foreach name, directory : drivers
  env = common_env + {'VK_DRIVER_FILES': directory / 'lvp_icd.json'}
  foreach suite, filter : {'pipeline': '-Table/*', 'formats': 'Table/*'}
    test(
      suite + '-' + name,
      programs['pipeline'],
      args: '--gtest_filter=' + filter,
      suite: suite,
      env: env,
      kwargs: common,
    )
  endforeach
endforeach

stable_env = common_env + {'VK_DRIVER_FILES': drivers['stable'] / 'lvp_icd.json'}
bash = find_program('bash')
test(
  'tool',
  bash,
  args: [files('tool/run.sh'), tool, bench],
  suite: 'tool',
  env: stable_env,
  depends: plugin,
  timeout: 600,
)

shims = '/opt/mesa/usr/lib/x86_64-linux-gnu/lib@0@_noop_drm_shim.so'
vendors = {
  'radv-navi21': ['Radv.*:AnyDriver.*', 'radeon', 'amdgpu', {'AMDGPU_GPU_ID': 'navi21'}],
  'radv-renoir': ['Radv.*:AnyDriver.*', 'radeon', 'amdgpu', {'AMDGPU_GPU_ID': 'renoir'}],
  'turnip-660': ['Turnip.*:AnyDriver.*', 'freedreno', 'freedreno', {'FD_GPU_ID': '660'}],
  'turnip-630': ['Turnip.*', 'freedreno', 'freedreno', {'FD_GPU_ID': '630'}],
  'nvk-tu102': ['AnyDriver.*', 'nouveau', 'nouveau', {'NOUVEAU_CHIPSET': '162'}],
  'honeykrisp': ['AnyDriver.*', 'asahi', 'asahi', {'VKDMABUF_PAGE_BYTES': '16384'}],
}
foreach name, vendor : vendors
  test(
    name,
    programs['vendor'],
    args: '--gtest_filter=' + vendor[0],
    suite: 'vendor',
    env: common_env + vendor[3] + {
      'VK_DRIVER_FILES': drivers['backport'] / vendor[1] + '_icd.json',
      'LD_PRELOAD': ':'.join(fake_udmabuf.full_path(), fake_prime.full_path(), shims.format(vendor[2])),
    },
    kwargs: common,
  )
endforeach

test(
  'kernel',
  bash,
  args: [files('../scripts/boot.sh'), programs['kernel']],
  suite: 'kernel',
  env: stable_env,
  is_parallel: false,
  kwargs: common,
)
