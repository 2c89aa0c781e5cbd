# The tests for Arm boards. Only the arm64 build compiles these two targets, but every build
# declares them, so that clang-tidy knows their flags.
fake_kernel = shared_module(
  'fake-kernel',
  'fake_kernel.cpp',
  'fake_syncobjs.cpp',
  dependencies: drm_dep.partial_dependency(compile_args: true, includes: true),
  build_by_default: false,
)
arm_tests = executable(
  'arm-tests',
  'compiler.cpp',
  'consumers.cpp',
  'driver_report.cpp',
  'modes.cpp',
  'modifiers.cpp',
  'profiles.cpp',
  build_by_default: false,
  kwargs: device_program,
)

if not emulated
  subdir_done()
endif

# The tests run Debian's Arm drivers in QEMU. scripts/stages/arm.sh unpacks them into the sysroot.
sysroot = meson.get_external_property('sys_root')
emulated_env = {
  'GST_PLUGIN_PATH': plugin_dir,
  'GST_REGISTRY': common_env['GST_REGISTRY'],
  # The kernel cannot start the plugin scanner, which is an Arm program too.
  'GST_REGISTRY_FORK': 'no',
  'VK_ADD_LAYER_PATH': layer_dir,
  'VK_DRIVER_FILES': sysroot + drivers['stable'] / 'lvp_icd.json',
  'GALLIVM_PERF': 'nopt',
  'VKDMABUF_SLOW_MACHINE': '1',
}

if host_machine.cpu_family() != 'aarch64'
  # Only this test and the unit tests run on armhf.
  test('tool', tool, suite: 'arm', env: emulated_env, depends: plugin, timeout: 300)
  subdir_done()
endif

in_qemu = common + {'suite': 'arm', 'depends': [plugin, fake_udmabuf, fake_kernel]}

test(
  'lavapipe',
  pipeline_tests,
  args: '--gtest_filter=' + ':'.join(few_pixel_cases + ['Formats/Export.*/0']),
  # QEMU itself must not load the preloads.
  env: emulated_env + {'QEMU_SET_ENV': 'LD_PRELOAD=' + fake_udmabuf.full_path()},
  kwargs: in_qemu,
)

pi5 = {'VKDMABUF_V3D_VERSION': '71', 'VKDMABUF_PAGE_BYTES': '16384'}
g610 = {'PAN_GPU_ID': 'a867'}
# Each entry gives the Mesa version, the Vulkan driver, the drm-shim and the environment of a GPU.
gpus = {
  'pi4-25.0': ['stable', 'broadcom', 'v3d', {}],
  'pi5-25.0': ['stable', 'broadcom', 'v3d', pi5],
  'pi5-26.1': ['backport', 'broadcom', 'v3d', pi5],
  'mali': ['backport', 'panfrost', 'panfrost', g610],
  'mali-afbc': ['backport', 'panfrost', 'panfrost', g610 + {'PANVK_DEBUG': 'wsi_afbc'}],
  'powervr': ['backport', 'powervr_mesa', 'powervr', {'PVR_I_WANT_A_BROKEN_VULKAN_DRIVER': '1'}],
}
routes = 'AnyBoard.*:Modes/*:Consumers*'
compiler = 'MainShaders/*'
# The longest runs come first.
runs = [
  ['pi4-25.0', 'compiler', compiler],
  ['pi5-26.1', 'compiler', compiler],
  ['powervr', 'compiler', compiler],
  ['mali', 'compiler', compiler],
  ['pi4-25.0', 'routes', routes + ':Pi.*:Profile.*'],
  ['pi5-26.1', 'routes', routes + ':Pi.*'],
  ['powervr', 'routes', routes + ':OnlyLinear.*'],
  ['mali', 'routes', routes + ':OnlyLinear.*:Mali.*:Profile.*'],
  ['pi5-25.0', 'routes', 'Modes/*'],
  ['mali-afbc', 'routes', 'AnyBoard.*:MaliWithAfbc.*'],
]
statistics = {
  'V3D_DEBUG': 'shaderdb',
  'BIFROST_MESA_DEBUG': 'shaderdb',
  'PCO_DEBUG_PRINT': 'stats,fs,cs',
  'MESA_SHADER_CACHE_DISABLE': 'true',
}
shims = sysroot / 'opt/mesa/usr/lib/aarch64-linux-gnu/lib@0@_noop_drm_shim.so'
foreach run : runs
  gpu = gpus[run[0]]
  preloads = [fake_udmabuf.full_path(), fake_kernel.full_path(), shims.format(gpu[2])]
  test(
    run[0] + '-' + run[1],
    arm_tests,
    args: '--gtest_filter=' + run[2],
    env: emulated_env + gpu[3] + (run[1] == 'compiler' ? statistics : {}) + {
      'VK_DRIVER_FILES': sysroot + drivers[gpu[0]] / gpu[1] + '_icd.json',
      'VKDMABUF_LAVAPIPE': sysroot + drivers['backport'] / 'lvp_icd.json',
      'QEMU_SET_ENV': 'LD_PRELOAD=' + ':'.join(preloads),
    },
    kwargs: in_qemu,
  )
endforeach
