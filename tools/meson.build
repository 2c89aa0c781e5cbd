tool = executable(
  'gst-vkdmabuf-info',
  'explain.cpp',
  'list.cpp',
  'main.cpp',
  'self_test.cpp',
  'self_test_bwdif.cpp',
  'self_test_cases.cpp',
  'self_test_conversions.cpp',
  'test_card.cpp',
  'typed_frame.cpp',
  dependencies: core_dep,
  install: true,
)
install_man('gst-vkdmabuf-info.1')
