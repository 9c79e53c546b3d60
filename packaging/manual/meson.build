# A page is NAME.roff, with the --help of the programs that it describes set in its middle.
pages = {
  'central.1': [central],
  'convoy.1': [convoy],
  'convoy-generate.1': [convoy_generate],
}
foreach command : convoy_commands
  pages += {command.name() + '.1': [command]}
endforeach
if with_modules
  pages += {'convoy-modules.7': module_programs}
endif

compose = find_program('compose.py')
foreach page, described : pages
  help_texts = []
  foreach program : described
    help_texts += custom_target(
      output: program.name() + '.help',
      command: [program, '--help'],
      capture: true,
      # convoy lists the commands beside it, and must not list those of the building machine.
      depends: [convoy_commands, convoy_generate_link],
      env: program.name() == 'convoy' ? {'PATH': '/nonexistent'} : {},
    )
  endforeach
  custom_target(
    input: [page.split('.')[0] + '.roff', help_texts],
    output: page,
    command: [compose, page, meson.project_version(), '@INPUT@'],
    capture: true,
    install: true,
    install_dir: get_option('mandir') / 'man' + page.split('.')[1],
  )
endforeach

install_man('libipc.3')
