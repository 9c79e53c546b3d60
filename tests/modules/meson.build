simulated_rig = declare_dependency(
  link_with: static_library('simulated-rig', 'rig.c', dependencies: [check, mover_laws, simulation]),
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
