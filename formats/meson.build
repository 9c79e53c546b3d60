# Linked into libipc, so it needs only libc and exports nothing.
formats_library = static_library(
  'formats',
  'copy.c',
  'format.c',
  'layout.c',
  'marshal.c',
  'match.c',
  'members.c',
  'parse.c',
  'plan.c',
  'pool.c',
  'print.c',
  'spell.c',
  'text.c',
  'tree.c',
  'unmarshal.c',
  include_directories: root_include,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)
formats = declare_dependency(link_with: formats_library, include_directories: root_include)

subdir('generator')
subdir('messages')
