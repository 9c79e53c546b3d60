robot_model_dependencies = [geometry]
robot_model = declare_dependency(
  link_with: static_library(
    'robot-model',
    ['model.c'],
    dependencies: robot_model_dependencies,
  ),
  dependencies: robot_model_dependencies,
)
