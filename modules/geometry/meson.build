geometry_dependencies = [messages, math]
geometry = declare_dependency(
  link_with: static_library(
    'geometry',
    ['shapes.c'],
    dependencies: geometry_dependencies,
  ),
  dependencies: geometry_dependencies,
)
