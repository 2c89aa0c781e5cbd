sdl = dependency('sdl3', required: false, include_type: 'system')
glslang = find_program('glslang', 'glslangValidator', required: false)
if sdl.found() and glslang.found()
  sdl_shaders = []
  foreach name : ['video.vert', 'video.frag']
    sdl_shaders += custom_target(
      input: name,
      output: name + '.h',
      command: [glslang, '--quiet', '-V', '--vn', name.underscorify(), '-o', '@OUTPUT@', '@INPUT@'],
    )
  endforeach
  sdl_player = executable(
    'sdl-player',
    '../source.c',
    'painter.c',
    'player.c',
    'renderer.c',
    sdl_shaders,
    dependencies: [example_deps, sdl],
    override_options: example_options,
  )
endif
