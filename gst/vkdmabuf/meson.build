# The layers, lowest first. Each includes only itself and those before it.
core_sources = []
subdir('base')
subdir('video')
subdir('dmabuf')
subdir('vk/device')
subdir('vk/memory')
subdir('vk/render')
subdir('vk/wsi')
subdir('vk/stream')
subdir('context')
subdir('caps')
subdir('buffer')

# The plugin, the C API and the tool each link this, so that it needs no ABI of its own.
core_deps = [gst_deps, drm_dep, vulkan_dep, threads_dep]
core = static_library(
  'vkdmabuf-core',
  core_sources,
  shaders,
  include_directories: shader_includes,
  dependencies: core_deps,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
)
core_dep = declare_dependency(
  link_with: core,
  include_directories: ['.', shader_includes],
  dependencies: core_deps,
)

# A C program that links our static archives needs these, which its compiler does not add.
cpp_runtime = ['-lstdc++', '-lm']
runtime_field = get_option('default_library') == 'static' ? 'libraries' : 'libraries_private'
runtime_for_pkgconfig = {runtime_field: cpp_runtime}

subdir('api')
install_headers('vkdmabuf.h', subdir: 'gstreamer-1.0/gst/vkdmabuf')
