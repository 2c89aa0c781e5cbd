# Surfaces, their import and export, and the batches that use them.
core_sources += files(
  'batch.cpp',
  'export.cpp',
  'export_pool.cpp',
  'import.cpp',
  'import_cache.cpp',
  'lease.cpp',
  'surface.cpp',
  'way.cpp',
  'ycbcr.cpp',
)
