drm_sources = files(
  'drm/colour.cpp',
  'drm/conversion.cpp',
  'drm/dmabuf.cpp',
  'drm/format.cpp',
  'drm/layout.cpp',
  'drm/modifier.cpp',
  'drm/result.cpp',
  'drm/system_formats.cpp',
)

vk_sources = files(
  'vk/batch.cpp',
  'vk/capabilities.cpp',
  'vk/converter.cpp',
  'vk/device.cpp',
  'vk/device_choice.cpp',
  'vk/downloader.cpp',
  'vk/export.cpp',
  'vk/export_pool.cpp',
  'vk/handle.cpp',
  'vk/import.cpp',
  'vk/import_cache.cpp',
  'vk/lease.cpp',
  'vk/pass.cpp',
  'vk/pass_parameters.cpp',
  'vk/pipelines.cpp',
  'vk/probe.cpp',
  'vk/queue.cpp',
  'vk/quirks.cpp',
  'vk/route.cpp',
  'vk/surface.cpp',
  'vk/texel.cpp',
  'vk/transfer.cpp',
  'vk/uploader.cpp',
)

gst_sources = files(
  'buffer_reader.cpp',
  'caps_map.cpp',
  'colour_caps.cpp',
  'device_setup.cpp',
  'dmabuf_buffer.cpp',
  'download_stream.cpp',
  'image_buffer.cpp',
  'janitor.cpp',
  'lent_memory.cpp',
  'negotiation.cpp',
  'reporting.cpp',
  'video_caps.cpp',
)

# The plugin, the C API and the tool each link this, so that it needs no ABI of its own.
core_deps = [gst_deps, drm_dep, vulkan_dep, threads_dep]
core = static_library(
  'vkdmabuf-core',
  drm_sources,
  vk_sources,
  gst_sources,
  shaders,
  include_directories: shader_includes,
  dependencies: core_deps,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
)
core_dep = declare_dependency(link_with: core, include_directories: '.', dependencies: core_deps)

exports = meson.current_source_dir() / 'api/exports.map'
library = shared_library(
  'gstvkdmabuf-1.0',
  'api/context.cpp',
  'api/exporter.cpp',
  'api/importer.cpp',
  dependencies: core_dep,
  gnu_symbol_visibility: 'inlineshidden',
  # The standard library's templates would be exported even from hidden code.
  link_args: '-Wl,--version-script=' + exports,
  link_depends: exports,
  version: meson.project_version(),
  install: true,
)
install_headers('vkdmabuf.h', subdir: 'gstreamer-1.0/gst/vkdmabuf')

public_requirements = ['gstreamer-1.0', 'gstreamer-video-1.0', 'vulkan']
import('pkgconfig').generate(
  library,
  name: 'gstreamer-vkdmabuf-1.0',
  description: 'Vulkan images from and to dmabufs, on an application\'s own device',
  subdirs: 'gstreamer-1.0',
  requires: public_requirements,
)
vkdmabuf_dep = declare_dependency(
  link_with: library,
  include_directories: top_includes,
  dependencies: [gst_deps, vulkan_dep],
)
meson.override_dependency('gstreamer-vkdmabuf-1.0', vkdmabuf_dep)
