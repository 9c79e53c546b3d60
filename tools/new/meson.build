# Each template becomes a string in templates.h, so that the command needs no other file.
templates = configuration_data()
foreach name : ['README.md', 'gitignore', 'main.c', 'meson.build', 'messages.msg', 'system.xml']
  text = import('fs').read('template' / name + '.in')
  text = text.replace('\\', '\\\\').replace('"', '\\"').replace('\n', '\\n')
  templates.set('TEMPLATE_' + name.underscorify().to_upper(), '"' + text + '"')
endforeach

new_sources = [files('main.c'), configure_file(output: 'templates.h', configuration: templates)]
