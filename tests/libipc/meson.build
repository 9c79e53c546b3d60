libipc_paths = declare_dependency(
  sources: files('paths.c'),
  dependencies: test_bus,
)

foreach name : [
  'clock',
  'delivery',
  'hosts',
  'loop',
  'presence',
  'query',
  'queue',
  'rejoin',
  'retained',
  'steady',
  'value',
]
  test(
    'libipc/' + name,
    executable(name + '_test', name + '_test.c', dependencies: libipc_paths),
    depends: central,
    protocol: 'tap',
    timeout: 300,
  )
endforeach

test(
  'libipc/first-module',
  python,
  args: [python_tap, files('test_first_module.py')],
  depends: [battery_example, central, convoy, convoy_launch, watchdog_example],
  kwargs: python_test,
)
