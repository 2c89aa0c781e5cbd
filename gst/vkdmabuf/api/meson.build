# The C API.
exports = meson.current_source_dir() / 'exports.map'
api_library = library(
  'gstvkdmabuf-1.0',
  'context.cpp',
  'exporter.cpp',
  'importer.cpp',
  'importer_config.cpp',
  'importer_state.cpp',
  dependencies: core_dep,
  gnu_symbol_visibility: 'inlineshidden',
  # The standard library's templates would be exported even from hidden code.
  link_args: '-Wl,--version-script=' + exports,
  link_depends: exports,
  version: meson.project_version(),
  install: true,
)

public_requirements = ['gstreamer-1.0', 'gstreamer-video-1.0', 'vulkan']
import('pkgconfig').generate(
  api_library,
  name: 'gstreamer-vkdmabuf-1.0',
  description: 'Vulkan images from and to dmabufs, on an application\'s own device',
  subdirs: 'gstreamer-1.0',
  requires: public_requirements,
  kwargs: runtime_for_pkgconfig,
)
vkdmabuf_dep = declare_dependency(
  link_with: api_library,
  include_directories: top_includes,
  dependencies: [gst_deps, vulkan_dep],
)
meson.override_dependency('gstreamer-vkdmabuf-1.0', vkdmabuf_dep)
