mover_laws_dependencies = [robot_model]
mover_laws = declare_dependency(
  link_with: static_library(
    'mover-laws',
    ['mover.c'],
    dependencies: mover_laws_dependencies,
  ),
  dependencies: mover_laws_dependencies,
)

mover_program = executable(
  'mover',
  'main.c',
  dependencies: [base, mover_laws],
  kwargs: installed_module,
)
