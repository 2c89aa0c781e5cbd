# Client code for the Wayland protocols that the sink uses, generated from wayland-protocols.
wayland = get_option('wayland')
wayland_deps = [
  dependency('wayland-client', version: '>= 1.22', required: wayland, include_type: 'system'),
  dependency('wayland-cursor', required: wayland, include_type: 'system'),
  dependency('xkbcommon', required: wayland, include_type: 'system'),
]
wayland_protocols_dep = dependency('wayland-protocols', version: '>= 1.31', required: wayland)
wayland_scanner = find_program('wayland-scanner', native: true, required: wayland)
has_wayland = true
foreach needed : wayland_deps + [wayland_protocols_dep, wayland_scanner]
  has_wayland = has_wayland and needed.found()
endforeach
has_color_management = has_wayland and wayland_protocols_dep.version().version_compare('>= 1.41')
if not has_wayland
  subdir_done()
endif

add_languages('c', native: false)
protocol_dir = wayland_protocols_dep.get_variable('pkgdatadir')
protocol_files = [
  'stable/viewporter/viewporter.xml',
  'stable/xdg-shell/xdg-shell.xml',
  'staging/fractional-scale/fractional-scale-v1.xml',
  'unstable/idle-inhibit/idle-inhibit-unstable-v1.xml',
  'unstable/linux-dmabuf/linux-dmabuf-unstable-v1.xml',
  'unstable/xdg-decoration/xdg-decoration-unstable-v1.xml',
]
if has_color_management
  protocol_files += 'staging/color-management/color-management-v1.xml'
endif

protocol_headers = []
protocol_sources = []
foreach file : protocol_files
  protocol_headers += custom_target(
    input: protocol_dir / file,
    output: '@BASENAME@-client-protocol.h',
    command: [wayland_scanner, 'client-header', '@INPUT@', '@OUTPUT@'],
  )
  protocol_sources += custom_target(
    input: protocol_dir / file,
    output: '@BASENAME@-protocol.c',
    command: [wayland_scanner, 'private-code', '@INPUT@', '@OUTPUT@'],
  )
endforeach

protocols_dep = declare_dependency(
  link_with: static_library('wayland-protocols', protocol_sources, dependencies: wayland_deps, pic: true),
  sources: protocol_headers,
  include_directories: include_directories('.', is_system: true),
)
alias_target('protocol-headers', protocol_headers)
