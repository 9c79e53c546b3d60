occupancy_map_dependencies = [geometry, parsing, dependency('libpng'), dependency('yaml-0.1')]
occupancy_map = declare_dependency(
  link_with: static_library(
    'occupancy-map',
    ['description.c', 'map.c', 'outline.c', 'pgm.c', 'png.c'],
    dependencies: occupancy_map_dependencies,
  ),
  dependencies: occupancy_map_dependencies,
)
