# The stand-ins load before any sanitizer's runtime, so they are built without one.
unsanitized = ['b_sanitize=none']
fake_udmabuf = shared_module('fake-udmabuf', 'fake_udmabuf.cpp', override_options: unsanitized)
fake_next_gstreamer = shared_module('fake-next-gstreamer', 'fake_next_gstreamer.cpp')
fake_prime = shared_module(
  'fake-prime',
  'fake_prime.cpp',
  dependencies: drm_dep.partial_dependency(compile_args: true, includes: true),
  override_options: unsanitized,
)

test_layer = shared_library(
  'test-layer',
  'layer.cpp',
  'layer_driver.cpp',
  'layer_gate.cpp',
  'layer_gpu.cpp',
  'layer_gpu_objects.cpp',
  'layer_gpu_queries.cpp',
  'layer_ledger.cpp',
  'layer_profiles.cpp',
  'layer_surface.cpp',
  dependencies: [vulkan_dep.partial_dependency(compile_args: true, includes: true), threads_dep],
)
configure_file(
  input: 'layer.json.in',
  output: 'layer.json',
  configuration: {'LIBRARY': test_layer.full_path()},
)
layer_dir = meson.current_build_dir()

# The tests use the product's owning pointer types, but none of its code that touches pixels.
frames_deps = [core_dep.partial_dependency(includes: true), core_deps, app_dep]
frames = static_library(
  'test-frames',
  'dmabufs.cpp',
  'frames.cpp',
  'overlays.cpp',
  'painting.cpp',
  'readback.cpp',
  'reference.cpp',
  'reference_bwdif.cpp',
  'reference_geometry.cpp',
  'reference_light.cpp',
  'reference_scene.cpp',
  'screenshot.cpp',
  dependencies: frames_deps,
  # Under a sanitizer the reference would take most of the run.
  override_options: unsanitized + ['optimization=2'],
)
frames_dep = declare_dependency(link_with: frames, include_directories: '.', dependencies: frames_deps)

harness = static_library(
  'test-harness',
  'held_compiler.cpp',
  'main.cpp',
  'pipeline.cpp',
  'stand_ins.cpp',
  'stock_semaphores.cpp',
  'validation.cpp',
  'vulkan_encoder.cpp',
  dependencies: [frames_dep, gtest_deps],
  override_options: quick_compile,
)
harness_dep = declare_dependency(
  link_whole: harness,
  link_with: test_layer,
  dependencies: [frames_dep, gtest_deps, dependency('gstreamer-controller-1.0', include_type: 'system')],
)
costs_dep = declare_dependency(
  link_whole: static_library(
    'test-costs',
    'costs.cpp',
    dependencies: frames_dep,
    override_options: quick_compile,
    build_by_default: false,
  ),
)
