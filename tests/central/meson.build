foreach name : ['central', 'faults', 'mixed', 'operator', 'protocol', 'relinked']
  test(
    'central/' + name,
    executable(
      name + '_test',
      name + '_test.c',
      'old.c',
      'running.c',
      name == 'central' ? '../../central/network.c' : [],
      c_args: '-DCENTRAL_PROGRAM="@0@"'.format(central.full_path()),
      dependencies: [libipc_internals, libipc_paths],
    ),
    depends: central,
    protocol: 'tap',
  )
endforeach

# The script `fuzz` links this with libFuzzer. Building it here keeps it compiling.
static_library('fuzz-old-protocol', 'fuzz_old_protocol.c', dependencies: [ipc_core, libuv])
