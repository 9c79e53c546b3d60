classic_stage = declare_dependency(
  link_with: static_library('classic-stage', 'stage.c', dependencies: test_bus),
  dependencies: libipc_paths,
)

foreach name : [
  'connecting',
  'defining',
  'native',
  'publishing',
  'query',
  'receiving',
  'threads',
  'timers',
  'values',
]
  test(
    'classic/' + name,
    executable(name + '_test', name + '_test.c', dependencies: classic_stage),
    depends: central,
    protocol: 'tap',
  )
endforeach

test(
  'classic/header',
  python,
  args: [python_tap, files('test_header.py')],
  depends: ipc_shared_library,
  kwargs: python_test,
)
