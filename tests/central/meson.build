test(
  'central/central',
  executable(
    'central_test',
    'central_test.c',
    '../../central/network.c',
    c_args: '-DCENTRAL_PROGRAM="@0@"'.format(central.full_path()),
    dependencies: [libipc_internals, libipc_paths],
  ),
  depends: central,
  protocol: 'tap',
  timeout: 300,
)
