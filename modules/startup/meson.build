startup_dependencies = [libipc, parsing, robot_model]
startup = declare_dependency(
  link_with: static_library(
    'startup',
    ['arguments.c', 'startup.c'],
    dependencies: startup_dependencies,
  ),
  dependencies: startup_dependencies,
)
