drm_sources = files(
  'drm/colour.cpp',
  'drm/dmabuf.cpp',
  'drm/format.cpp',
  'drm/layout.cpp',
  'drm/modifier.cpp',
  'drm/result.cpp',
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
