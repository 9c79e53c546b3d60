# What other projects build with, once installed...
install_subdir('../libipc/include', install_dir: get_option('includedir'), strip_directory: true)

import('pkgconfig').generate(
  ipc_shared_library,
  name: 'libipc',
  description: 'Client library of the Convoy message bus',
  requires_private: msgpack,
  libraries_private: threads,
  subdirs: ['.', 'convoy'],
  variables: {
    'convoy_generate': '${prefix}' / get_option('bindir') / 'convoy-generate',
    'messagedir': '${includedir}/convoy',
  },
)

# ...and the same under the same names, when Convoy is their subproject.
meson.override_dependency(
  'libipc',
  declare_dependency(
    dependencies: [get_option('default_library') == 'static' ? libipc_static : libipc, messages],
    variables: {'messagedir': meson.project_source_root()},
    version: meson.project_version(),
  ),
)
foreach program : [central, convoy, convoy_generate]
  meson.override_find_program(program.name(), program)
endforeach

# The examples that need no build. The scripts of guide-follow are for a checkout, and its
# calibration is a link, which would dangle.
if with_modules
  install_subdir(
    '../examples/guide-follow',
    install_dir: example_folder,
    exclude_files: [
      'start',
      'start-follower',
      'start-global',
      'start-leader',
      'xr4000.calibration',
    ],
  )
  install_data(
    '../modules/sensors/xr4000.calibration',
    install_dir: example_folder / 'guide-follow',
  )
endif
if with_modules and has_python
  install_subdir(
    '../examples/python',
    install_dir: example_folder,
    exclude_files: 'start',
    exclude_directories: '__pycache__',
  )
endif

configure_file(
  input: 'convoy-central.service.in',
  output: '@BASENAME@',
  configuration: {'bindir': command_folder},
  install_dir: 'lib/systemd/system',
)
install_data('convoy.sysusers', rename: 'convoy.conf', install_dir: 'lib/sysusers.d')

foreach name : ['central', 'convoy', 'convoy-generate']
  install_data(
    'completion.bash',
    rename: name,
    install_dir: get_option('datadir') / 'bash-completion/completions',
  )
endforeach

subdir('manual')
