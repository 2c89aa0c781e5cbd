# The examples are a project of their own, built against the installed library:
#   meson setup build && meson compile -C build
project(
  'gst-vkdmabuf-examples',
  'c',
  default_options: ['c_std=c11', 'cpp_std=c++17', 'warning_level=1'],
)

example_deps = [dependency('gstreamer-vkdmabuf-1.0'), dependency('gstreamer-app-1.0')]
executable('camera', 'camera.c', 'engine.c', dependencies: example_deps)
executable('render', 'render.c', 'engine.c', dependencies: example_deps)
executable('adopt', 'adopt.c', dependencies: [example_deps, dependency('gstreamer-vulkan-1.0')])

# Each of these examples is built only if its toolkit is installed.
example_options = []
subdir('sdl')
subdir('qt')
subdir('gtk3')
