subdir('sink/window')

plugin_folder = get_option('libdir') / 'gstreamer-1.0'
plugin = library(
  'gstvkdmabuf',
  'common/adjustments.cpp',
  'common/bad_frames.cpp',
  'common/coordinates.cpp',
  'common/custom_queries.cpp',
  'common/device_share.cpp',
  'common/element_core.cpp',
  'common/negotiation_cache.cpp',
  'common/orientation.cpp',
  'common/properties.cpp',
  'common/requested_extensions.cpp',
  'common/route_log.cpp',
  'compositor/buffer_supply.cpp',
  'compositor/compositor.cpp',
  'compositor/compositor_caps.cpp',
  'compositor/compositor_frames.cpp',
  'compositor/compositor_pad.cpp',
  'compositor/compositor_pad_type.cpp',
  'compositor/compositor_type.cpp',
  'compositor/layout.cpp',
  'compositor/output_choice.cpp',
  'compositor/pad_frame.cpp',
  'compositor/pad_stream.cpp',
  'pads/dmabuf_output_pad.cpp',
  'pads/encoder_pool.cpp',
  'pads/export_buffer_pool.cpp',
  'pads/host_allocator.cpp',
  'pads/image_output_pad.cpp',
  'pads/input_pads.cpp',
  'pads/offered_pool.cpp',
  'plugin.cpp',
  'quirks/element_traits.cpp',
  'quirks/graph.cpp',
  'quirks/peer_hints.cpp',
  'quirks/peer_quirk_table.cpp',
  'quirks/peer_quirks.cpp',
  'sink/notifier.cpp',
  'sink/presenter.cpp',
  'sink/render_thread.cpp',
  'sink/renderer.cpp',
  'sink/sink.cpp',
  'sink/sink_frames.cpp',
  'sink/sink_history.cpp',
  'sink/sink_window.cpp',
  'sink/snapshot.cpp',
  'transform/convert.cpp',
  'transform/download.cpp',
  'transform/transform.cpp',
  'transform/transform_caps.cpp',
  'transform/transform_foreign.cpp',
  'transform/transform_frames.cpp',
  'transform/transform_history.cpp',
  'transform/transform_overlays.cpp',
  'transform/transform_plan.cpp',
  'transform/transform_type.cpp',
  'transform/upload.cpp',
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
