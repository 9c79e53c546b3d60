if not has_python
  subdir_done()
endif

executable('peer', 'peer.c', generate_messages.process('peer.msg'), dependencies: [libipc, messages])

custom_target(
  input: 'peer.msg',
  output: 'peer_messages.py',
  depfile: 'peer_messages.d',
  command: [convoy_generate, '--python', generate_arguments],
  build_by_default: true,
)

# Debian's NumPy is for Debian's Python, which need not be the first on $PATH.
system_python = find_program('/usr/bin/python3', 'python3')

foreach name : [
  'asyncio',
  'example',
  'generator',
  'lifetimes',
  'loop',
  'messages',
  'numpy',
  'queries',
  'values',
]
  test(
    'python/' + name,
    name == 'numpy' ? system_python : python,
    args: [python_tap, files('test_@0@.py'.format(name))],
    kwargs: python_test + {
      'env': python_test['env'] + {'PYTHONPATH': python_path + ':' + meson.current_build_dir()},
    },
  )
endforeach
