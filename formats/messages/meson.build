message_files = [
  'geometry',
  'guide_follow',
  'robot',
  'simulator',
]

message_headers = []
foreach name : message_files
  message_headers += custom_target(
    input: name + '.msg',
    output: name + '.h',
    depfile: name + '.d',
    command: [convoy_generate, generate_arguments],
    install: true,
    install_dir: message_folder / 'formats/messages',
  )
  install_data(name + '.msg', install_dir: message_folder / 'formats/messages')
endforeach

# Gives a target "formats/messages/NAME.h".
messages = declare_dependency(sources: message_headers, include_directories: root_include)
