bringnear_laws_dependencies = [detect_laws, safety]
bringnear_laws = declare_dependency(
  link_with: static_library(
    'bringnear-laws',
    ['lookout.c'],
    dependencies: bringnear_laws_dependencies,
  ),
  dependencies: bringnear_laws_dependencies,
)

bringnear_program = executable(
  'bringnear',
  'main.c',
  dependencies: [bringnear_laws, team],
  kwargs: installed_module,
)
