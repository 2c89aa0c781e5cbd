# A project of its own, built against the installed library:
#   meson setup build && meson compile -C build
project('gst-vkdmabuf-examples', 'c', default_options: ['c_std=c11', 'warning_level=1'])

deps = [dependency('gstreamer-vkdmabuf-1.0'), dependency('gstreamer-app-1.0')]
executable('camera', 'camera.c', 'engine.c', dependencies: deps)
executable('render', 'render.c', 'engine.c', dependencies: deps)
executable('adopt', 'adopt.c', dependencies: [deps, dependency('gstreamer-vulkan-1.0')])
