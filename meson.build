project(
  'gst-vkdmabuf',
  'cpp',
  version: '0.3.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 1.1',
  default_options: ['cpp_std=c++20', 'warning_level=2', 'buildtype=debugoptimized'],
)

cpp = meson.get_compiler('cpp')
oldest_compilers = {'gcc': ['GCC', '13'], 'clang': ['Clang', '17']}
if cpp.get_id() in oldest_compilers
  oldest = oldest_compilers[cpp.get_id()]
  if cpp.version().version_compare('<' + oldest[1])
    error(
      '@0@ @1@ is too old. gst-vkdmabuf needs GCC 13 or Clang 17, or a later one.'.format(
        oldest[0],
        cpp.version(),
      ),
    )
  endif
endif
if not cpp.has_header('format')
  error('The C++ library has no <format>. gst-vkdmabuf needs the libstdc++ of GCC 13, or a later one.')
endif
add_project_arguments(
  '-DVKDMABUF_VERSION="@0@"'.format(meson.project_version()),
  cpp.get_supported_arguments(
    '-Wshadow',
    # Vulkan structs are meant to leave their unnamed fields zero.
    '-Wno-missing-field-initializers',
    '-Wno-missing-designated-field-initializers',
    # On Arm, GCC prints thousands of notes on how releases before 10.1 passed arguments.
    '-Wno-psabi',
  ),
  language: 'cpp',
)

gst_deps = []
foreach name : ['', '-base', '-video', '-allocators', '-vulkan']
  gst_deps += dependency('gstreamer@0@-1.0'.format(name), version: '>= 1.24', include_type: 'system')
endforeach
drm_dep = dependency('libdrm', version: '>= 2.4.120', include_type: 'system')
vulkan_dep = dependency('vulkan', version: '>= 1.3', include_type: 'system')
threads_dep = dependency('threads')

top_includes = include_directories('.')

subdir('shaders')
subdir('protocols')
subdir('gst/vkdmabuf')
subdir('ext/vkdmabuf')
subdir('tools')
alias_target('shaders', shaders)
alias_target('product', plugin, api_library, tool)

tests = get_option('tests')
gtest_deps = [
  dependency('gtest', required: tests, include_type: 'system'),
  dependency('gmock', required: tests, include_type: 'system'),
]
app_dep = dependency('gstreamer-app-1.0', required: tests, include_type: 'system')
if gtest_deps[0].found() and gtest_deps[1].found() and app_dep.found()
  # Build the example players for the tests to run. Users build them with examples/meson.build.
  if get_option('software-tiers') and get_option('b_sanitize') == 'none' and not meson.is_cross_build()
    add_languages('c', native: false)
    example_deps = [vkdmabuf_dep, app_dep]
    example_options = ['warning_level=1', 'optimization=0', 'debug=false', 'unity=off']
    subdir('examples/sdl')
    subdir('examples/qt')
    subdir('examples/gtk3')
  endif
  subdir('tests')
endif
