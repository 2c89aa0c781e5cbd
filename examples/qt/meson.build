qt = import('qt6')
quick = dependency('qt6', modules: ['Core', 'Gui', 'Qml', 'Quick'], version: '>= 6.6', required: false, include_type: 'system')
if quick.found() and add_languages('cpp', native: false)
  qt_player = executable(
    'qt-player',
    '../source.c',
    'main.cpp',
    'video_item.cpp',
    qt.compile_moc(headers: 'video_item.hpp'),
    qt.compile_resources(sources: 'player.qrc'),
    dependencies: [example_deps, quick],
    override_options: example_options,
    pie: true,
  )
endif
