parsing_dependencies = [formats, math]
parsing = declare_dependency(
  link_with: static_library(
    'parsing',
    ['parsing.c'],
    dependencies: parsing_dependencies,
  ),
  dependencies: parsing_dependencies,
)
