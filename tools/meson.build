programs = static_library('programs', 'programs.c', include_directories: root_include)

convoy = executable('convoy', 'convoy.c', link_with: programs, include_directories: root_include)

subdir('launch')

# Commands are built beside convoy, where it looks for them first.
convoy_launch = executable(
  'convoy-launch',
  launch_sources,
  link_with: programs,
  dependencies: [libipc, formats, libuv, dependency('libxml-2.0'), math, threads],
  include_directories: root_include,
)

subdir('new')
convoy_new = executable('convoy-new', new_sources, include_directories: root_include)
