python_install += {'install_dir': python_dir / 'convoy/messages'}

python_package += import('fs').copyfile('__init__.py', kwargs: python_install)

foreach name : message_files
  python_package += custom_target(
    input: meson.project_source_root() / 'formats/messages' / name + '.msg',
    output: name + '.py',
    depfile: name + '.d',
    command: [convoy_generate, '--python', generate_arguments],
    kwargs: python_install,
  )
endforeach

alias_target('python', python_package)
