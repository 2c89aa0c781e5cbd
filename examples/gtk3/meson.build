# This example uses only vkdmabufsink, and none of the C API.
gtk3_deps = [dependency('gstreamer-video-1.0', include_type: 'system')]
has_gtk3 = true
foreach backend : ['x11', 'wayland']
  gtk3_deps += dependency('gtk+-@0@-3.0'.format(backend), required: false, include_type: 'system')
  has_gtk3 = has_gtk3 and gtk3_deps[-1].found()
endforeach
if has_gtk3
  video_area = files('video_area.c')
  gtk3_player = executable(
    'gtk3-player',
    'player.c',
    video_area,
    dependencies: gtk3_deps,
    override_options: example_options,
  )
endif
