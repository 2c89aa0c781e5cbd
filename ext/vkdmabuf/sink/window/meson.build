window_sources = files('display.cpp', 'window.cpp')
window_deps = []
window_systems = configuration_data()

x11_deps = []
has_x11 = true
foreach name : ['xcb', 'xcb-dri3', 'xcb-randr', 'xcb-screensaver', 'xcb-xinput', 'xcb-xkb', 'xkbcommon', 'xkbcommon-x11']
  x11_deps += dependency(name, required: get_option('x11'), include_type: 'system')
  has_x11 = has_x11 and x11_deps[-1].found()
endforeach
if has_x11
  window_sources += files(
    'x11_desktop.cpp',
    'x11_display.cpp',
    'x11_input.cpp',
    'x11_screen_saver.cpp',
    'x11_toplevel.cpp',
    'x11_window.cpp',
  )
  window_deps += x11_deps
endif

if has_wayland
  window_sources += files(
    'wayland_connection.cpp',
    'wayland_cursor.cpp',
    'wayland_display.cpp',
    'wayland_hdr.cpp',
    'wayland_input.cpp',
    'wayland_scale.cpp',
    'wayland_toplevel.cpp',
    'wayland_window.cpp',
  )
  window_deps += [wayland_deps, protocols_dep]
endif

if has_x11 or has_wayland
  window_sources += files('keyboard.cpp', 'socket_deadline.cpp')
endif

window_systems.set10('VKDMABUF_X11', has_x11)
window_systems.set10('VKDMABUF_WAYLAND', has_wayland)
window_systems.set10('VKDMABUF_COLOR_MANAGEMENT', has_color_management)
configure_file(output: 'window_systems.h', configuration: window_systems)
summary(
  {'X11': has_x11, 'Wayland': has_wayland, 'Wayland colour management': has_color_management},
  section: 'Windows of vkdmabufsink',
  bool_yn: true,
)
