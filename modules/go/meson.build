briefing_dependencies = [geometry, parsing]
briefing = declare_dependency(
  link_with: static_library(
    'briefing',
    ['briefing.c'],
    dependencies: briefing_dependencies,
  ),
  dependencies: briefing_dependencies,
)

go_program = executable(
  'go',
  ['main.c', 'mission.c'],
  dependencies: [briefing, team],
  kwargs: installed_module,
)
