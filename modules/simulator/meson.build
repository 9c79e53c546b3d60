simulation_dependencies = [scenario, threads]
simulation = declare_dependency(
  link_with: static_library(
    'simulation',
    'drive.c',
    'noise.c',
    'ranging.c',
    'reflection.c',
    'simulation.c',
    dependencies: simulation_dependencies,
  ),
  dependencies: simulation_dependencies,
)

run_record = declare_dependency(
  link_with: static_library(
    'run-record',
    ['backdrop.c', 'canvas.c', 'journey.c', 'picture.c', 'record.c'],
    dependencies: simulation,
  ),
  dependencies: simulation,
)

simulator_program = executable(
  'simulator',
  ['cables.c', 'main.c'],
  dependencies: [run_record, startup],
  kwargs: installed_module,
)
