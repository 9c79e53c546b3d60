project(
  'convoy',
  'c',
  version: '0.1.0',
  meson_version: '>= 1.0',
  default_options: ['c_std=gnu11', 'buildtype=debugoptimized', 'warning_level=2'],
)

cc = meson.get_compiler('c')

add_project_arguments(
  '-D_GNU_SOURCE',
  '-DCONVOY_VERSION="@0@"'.format(meson.project_version()),
  cc.get_supported_arguments(
    '-Wshadow',
    '-Wstrict-prototypes',
    '-Wmissing-prototypes',
    '-Wvla',
    '-Wformat=2',
    '-Wno-format-nonliteral',
    '-Wno-format-truncation',
    '-Wno-unused-parameter',
    # Fused multiply-add would make a seed's trace depend on the processor.
    '-ffp-contract=off',
  ),
  language: 'c',
)

root_include = include_directories('.')
math = cc.find_library('m')
threads = dependency('threads')
msgpack = dependency('msgpack')
libuv = dependency('libuv')

subdir('formats')
subdir('libipc')
subdir('central')
subdir('tools')
subdir('modules')
subdir('examples')
if get_option('tests')
  subdir('tests')
endif
