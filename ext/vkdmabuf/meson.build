subdir('window')

plugin_folder = get_option('libdir') / 'gstreamer-1.0'
plugin = library(
  'gstvkdmabuf',
  'bad_frames.cpp',
  'convert.cpp',
  'coordinates.cpp',
  'device_share.cpp',
  'dmabuf_outlet.cpp',
  'download.cpp',
  'element.cpp',
  'element_caps.cpp',
  'element_core.cpp',
  'element_foreign.cpp',
  'element_frames.cpp',
  'element_traits.cpp',
  'element_type.cpp',
  'encoder_pool.cpp',
  'export_buffer_pool.cpp',
  'graph.cpp',
  'host_allocator.cpp',
  'image_outlet.cpp',
  'inlets.cpp',
  'neighbours.cpp',
  'notifier.cpp',
  'offered_pool.cpp',
  'orientation.cpp',
  'origin_query.cpp',
  'plugin.cpp',
  'presenter.cpp',
  'properties.cpp',
  'render_thread.cpp',
  'renderer.cpp',
  'requested_extensions.cpp',
  'sink.cpp',
  'sink_frames.cpp',
  'sink_window.cpp',
  'snapshot.cpp',
  'upload.cpp',
  window_sources,
  cpp_args: [
    '-DVKDMABUF_PACKAGE_NAME="@0@"'.format(get_option('package-name')),
    '-DVKDMABUF_PACKAGE_ORIGIN="@0@"'.format(get_option('package-origin')),
  ],
  dependencies: [core_dep, window_deps],
  gnu_symbol_visibility: 'inlineshidden',
  install: true,
  install_dir: plugin_folder,
)

# What gstreamer-full and other static builds look for in a module of plugins.
plugin_dep = declare_dependency(link_with: plugin, variables: {'full_path': plugin.full_path()})
meson.override_dependency('gstvkdmabuf', plugin_dep)
gst_plugins = [plugin_dep]
if get_option('default_library') != 'shared'
  import('pkgconfig').generate(
    plugin,
    install_dir: plugin_folder / 'pkgconfig',
    kwargs: runtime_for_pkgconfig,
  )
endif
plugin_dir = meson.current_build_dir()
meson.add_devenv({'GST_PLUGIN_PATH': plugin_dir}, method: 'prepend')
