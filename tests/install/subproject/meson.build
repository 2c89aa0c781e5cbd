# An application that has gst-vkdmabuf as a subproject. build.sh puts the sources in place.
project('application', 'c', 'cpp')

vkdmabuf = dependency('gstreamer-vkdmabuf-1.0', fallback: 'gst-vkdmabuf')
executable('camera', 'camera.c', 'engine.c', dependencies: [vkdmabuf, dependency('gstreamer-app-1.0')])
