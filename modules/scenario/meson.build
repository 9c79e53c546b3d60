scenario_dependencies = [robot_model, world, dependency('libxml-2.0')]
scenario = declare_dependency(
  link_with: static_library(
    'scenario',
    ['element.c', 'scenario.c'],
    dependencies: scenario_dependencies,
  ),
  dependencies: scenario_dependencies,
)
