calibration_dependencies = [parsing, robot_model]
calibration = declare_dependency(
  link_with: static_library(
    'calibration',
    ['calibration.c'],
    dependencies: calibration_dependencies,
  ),
  dependencies: calibration_dependencies,
)

sensors_program = executable(
  'sensors',
  'main.c',
  'service.c',
  dependencies: [base, calibration],
  kwargs: installed_module,
)
