world_dependencies = [occupancy_map]
world = declare_dependency(
  link_with: static_library(
    'world',
    ['surfaces.c', 'world.c'],
    dependencies: world_dependencies,
  ),
  dependencies: world_dependencies,
)
