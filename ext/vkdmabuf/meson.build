plugin = shared_library(
  'gstvkdmabuf',
  'bad_frames.cpp',
  'device_share.cpp',
  'download.cpp',
  'element.cpp',
  'element_type.cpp',
  'export_buffer_pool.cpp',
  'graph.cpp',
  'neighbours.cpp',
  'offered_pool.cpp',
  'origin_query.cpp',
  'plugin.cpp',
  'upload.cpp',
  dependencies: core_dep,
  gnu_symbol_visibility: 'inlineshidden',
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)
plugin_dir = meson.current_build_dir()
meson.add_devenv({'GST_PLUGIN_PATH': plugin_dir}, method: 'prepend')
