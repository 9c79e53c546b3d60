safety_dependencies = [robot_model]
safety = declare_dependency(
  link_with: static_library(
    'safety',
    ['safety.c'],
    dependencies: safety_dependencies,
  ),
  dependencies: safety_dependencies,
)
