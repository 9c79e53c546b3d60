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

# A subproject would otherwise be compiled in the dialect of the project that uses it.
# Meson would warn that project of the spelling with one dash.
if meson.is_subproject()
  add_project_arguments('--std=gnu11', language: 'c')
endif

with_modules = get_option('modules').disable_auto_if(meson.is_subproject()).allowed()

# The tests are of the whole.
with_tests = get_option('tests') and with_modules and not meson.is_subproject()

root_include = include_directories('.')
math = cc.find_library('m')
threads = dependency('threads')
msgpack = dependency('msgpack')
libuv = dependency('libuv')

subdir('packaging/layout')
subdir('formats')
subdir('libipc')
subdir('libipc/python')
subdir('central')
subdir('tools')
if with_modules
  subdir('modules')
endif
if not meson.is_subproject()
  subdir('examples')
endif
subdir('packaging')
if with_tests
  subdir('tests')
endif
