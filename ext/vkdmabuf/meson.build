subdir('window')

plugin = shared_library(
  'gstvkdmabuf',
  'bad_frames.cpp',
  'convert.cpp',
  'coordinates.cpp',
  'device_share.cpp',
  'dmabuf_outlet.cpp',
  'download.cpp',
  'element.cpp',
  'element_caps.cpp',
  'element_frames.cpp',
  'element_type.cpp',
  'export_buffer_pool.cpp',
  'fields.cpp',
  'graph.cpp',
  'image_outlet.cpp',
  'inlets.cpp',
  'neighbours.cpp',
  'offered_pool.cpp',
  'orientation.cpp',
  'origin_query.cpp',
  'plugin.cpp',
  'properties.cpp',
  'upload.cpp',
  window_sources,
  dependencies: [core_dep, window_deps],
  gnu_symbol_visibility: 'inlineshidden',
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)
plugin_dir = meson.current_build_dir()
meson.add_devenv({'GST_PLUGIN_PATH': plugin_dir}, method: 'prepend')
