# Swapchains, and the choice of their format and present mode.
core_sources += files(
  'swapchain.cpp',
  'swapchain_choice.cpp',
)
