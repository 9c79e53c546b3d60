detect_laws_dependencies = [robot_model]
detect_laws = declare_dependency(
  link_with: static_library(
    'detect-laws',
    ['fit.c', 'fix.c', 'tracker.c'],
    dependencies: detect_laws_dependencies,
  ),
  dependencies: detect_laws_dependencies,
)

detect_program = executable(
  'detect',
  'main.c',
  dependencies: [detect_laws, team],
  kwargs: installed_module,
)
