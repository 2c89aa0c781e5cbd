# Debian's Arm drivers in QEMU. scripts/stages/arm.sh unpacks them into the sysroot.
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
  # With the unit tests, this is all that runs on armhf.
  test('tool', tool, suite: 'arm', env: emulated_env, depends: plugin, timeout: 300)
  subdir_done()
endif

in_qemu = common + {'suite': 'arm', 'depends': [plugin, fake_udmabuf]}

test(
  'lavapipe',
  pipeline_tests,
  args: '--gtest_filter=' + ':'.join(few_pixel_cases + ['Formats/Export.*/0']),
  # QEMU itself must not load the preloads.
  env: emulated_env + {'QEMU_SET_ENV': 'LD_PRELOAD=' + fake_udmabuf.full_path()},
  kwargs: in_qemu,
)
