fields_laws_dependencies = [detect_laws, safety]
fields_laws = declare_dependency(
  link_with: static_library(
    'fields-laws',
    ['forces.c', 'memory.c', 'navigator.c', 'potential.c'],
    dependencies: fields_laws_dependencies,
  ),
  dependencies: fields_laws_dependencies,
)

fields_program = executable(
  'fields',
  'main.c',
  dependencies: [fields_laws, team],
  kwargs: installed_module,
)
