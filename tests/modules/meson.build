simulated_rig = declare_dependency(
  link_with: static_library(
    'simulated-rig',
    'rig.c',
    dependencies: [check, mover_laws, simulation],
  ),
  dependencies: [mover_laws, simulation],
)

foreach name : ['calibration', 'map', 'mover', 'record', 'scenario', 'simulation', 'world']
  test(
    'modules/' + name,
    executable(
      name + '_test',
      name + '_test.c',
      dependencies: [calibration, run_record, simulated_rig, test_runner],
    ),
    protocol: 'tap',
  )
endforeach

robot_stage = declare_dependency(
  link_with: static_library(
    'robot-stage',
    'stage.c',
    c_args: '-DMODULES_FOLDER="@0@"'.format(meson.project_build_root() / 'modules'),
    dependencies: [check, libipc, messages, threads],
  ),
  dependencies: [formats, messages, test_bus, threads],
)

foreach name : ['robot', 'startup']
  test(
    'modules/' + name,
    executable(name + '_test', name + '_test.c', dependencies: [robot_stage, calibration]),
    depends: [central, mover_program, sensors_program, simulator_program],
    protocol: 'tap',
  )
endforeach

simulated_pair_dependencies = [calibration, detect_laws, simulated_rig]
simulated_pair = declare_dependency(
  link_with: static_library(
    'simulated-pair',
    'pair.c',
    dependencies: [check, simulated_pair_dependencies],
  ),
  dependencies: simulated_pair_dependencies,
)

foreach name, laws : {
  'approach': gonear_laws,
  'briefing': briefing,
  'detect': detect_laws,
  'fields': [fields_laws, follow_laws],
  'follow': follow_laws,
  'safety': safety,
}
  test(
    'modules/' + name,
    executable(name + '_test', name + '_test.c', dependencies: [laws, simulated_pair, test_runner]),
    protocol: 'tap',
  )
endforeach

test(
  'modules/team',
  executable('team_test', 'team_test.c', dependencies: robot_stage),
  depends: [
    bringnear_program,
    central,
    detect_program,
    follow_program,
    mover_program,
    sensors_program,
    simulator_program,
  ],
  protocol: 'tap',
)
