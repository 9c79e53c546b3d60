safety_dependencies = [robot_model]
safety = declare_dependency(
  link_with: static_library(
    'safety',
    ['safety.c'],
    dependencies: safety_dependencies,
  ),
  dependencies: safety_dependencies,
)

# The bus's side of a module that works for the team.
team_dependencies = [safety, startup]
team = declare_dependency(
  link_with: static_library('team', ['member.c', 'pilot.c'], dependencies: team_dependencies),
  dependencies: team_dependencies,
)
