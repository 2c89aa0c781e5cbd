# Surfaces, their import and export, and the batches that use them.
core_sources += files(
  'batch.cpp',
  'export.cpp',
  'export_pool.cpp',
  'gpu_frame.cpp',
  'import.cpp',
  'import_cache.cpp',
  'import_path.cpp',
  'reservation.cpp',
  'ycbcr.cpp',
)
