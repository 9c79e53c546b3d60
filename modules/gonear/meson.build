gonear_laws_dependencies = [bringnear_laws]
gonear_laws = declare_dependency(
  link_with: static_library(
    'gonear-laws',
    ['closing.c'],
    dependencies: gonear_laws_dependencies,
  ),
  dependencies: gonear_laws_dependencies,
)

gonear_program = executable(
  'gonear',
  'main.c',
  dependencies: [gonear_laws, team],
  kwargs: installed_module,
)
