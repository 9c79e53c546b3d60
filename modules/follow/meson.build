follow_laws_dependencies = [safety]
follow_laws = declare_dependency(
  link_with: static_library(
    'follow-laws',
    ['pursuit.c'],
    dependencies: follow_laws_dependencies,
  ),
  dependencies: follow_laws_dependencies,
)

follow_program = executable(
  'follow',
  'main.c',
  dependencies: [follow_laws, team],
  kwargs: installed_module,
)
