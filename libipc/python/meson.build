# The build tree holds the whole package: PYTHONPATH=build/libipc/python finds it.
python_headers = dependency(
  'python3',
  version: '>= 3.11',
  required: get_option('python').disable_auto_if(meson.is_subproject()),
)
has_python = python_headers.found()
if not has_python
  subdir_done()
endif

python_dir = get_option('python_dir')
if python_dir == ''
  # Where Debian's Python looks, under /usr and under /usr/local.
  python_version = prefix == '/usr' ? '3' : python_headers.version()
  python_dir = 'lib/python@0@/dist-packages'.format(python_version)
endif
python_rpath = ''
if prefix != '/usr'
  way = run_command(path_between, prefix / python_dir / 'convoy', library_folder, check: true)
  python_rpath = '$ORIGIN' / way.stdout().strip()
endif
python_path = meson.current_build_dir()

python_native_sources = files(
  'native/buffer.c',
  'native/bus.c',
  'native/codec.c',
  'native/decode.c',
  'native/encode.c',
  'native/encode_array.c',
  'native/handle.c',
  'native/loop.c',
  'native/module.c',
  'native/number.c',
  'native/query.c',
  'native/wakeup.c',
)

subdir('convoy')
