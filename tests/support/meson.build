# Gives a test program its main(), which reports in TAP.
test_runner = declare_dependency(
  link_whole: static_library(
    'test-runner',
    'test.c',
    c_args: '-DSOURCE_ROOT="@0@"'.format(meson.project_source_root()),
    dependencies: check,
    include_directories: root_include,
  ),
  dependencies: [check, math],
  include_directories: root_include,
)

# A test that uses this also needs `depends: central`.
test_bus = declare_dependency(
  link_with: static_library(
    'test-bus',
    'bus.c',
    c_args: '-DCENTRAL_PROGRAM="@0@"'.format(central.full_path()),
    dependencies: [check, libipc],
    include_directories: root_include,
  ),
  dependencies: [libipc, test_runner],
)
