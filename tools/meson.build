programs = static_library(
  'programs',
  'programs.c',
  c_args: '-DMODULES_FROM_COMMANDS="@0@"'.format(modules_from_commands),
  include_directories: root_include,
)

# By this file the commands know that they run in a build tree.
configure_file(output: 'uninstalled', configuration: {})

convoy = executable(
  'convoy',
  'convoy.c',
  link_with: programs,
  include_directories: root_include,
  install: true,
)

subdir('launch')
subdir('new')

# Commands are built beside convoy, where it looks for them first.
convoy_launch = executable(
  'convoy-launch',
  launch_sources,
  link_with: programs,
  dependencies: [libipc, formats, libuv, dependency('libxml-2.0'), math, threads],
  include_directories: root_include,
  kwargs: installed_command,
)

convoy_new = executable('convoy-new', new_sources, include_directories: root_include, install: true)

# Once installed it is beside convoy, and so is `convoy generate`. The link makes that true here.
convoy_generate_link = custom_target(
  input: convoy_generate,
  output: 'convoy-generate',
  command: ['ln', '--symbolic', '--relative', '--force', '@INPUT@', '@OUTPUT@'],
  build_by_default: true,
)

# These are described in the manual.
convoy_commands = [convoy_launch, convoy_new]
