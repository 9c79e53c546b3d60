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
