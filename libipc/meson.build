libipc_include = include_directories('include')

subdir('classic')
subdir('task')

# What central shares with the library: the protocol, and both ends of shared memory.
ipc_core_library = static_library(
  'ipc-core',
  'error.c',
  'heap.c',
  'hosts.c',
  'table.c',
  'lockstep/keeper.c',
  'lockstep/seat.c',
  'lockstep/turns.c',
  'shm/arena.c',
  'shm/backlog.c',
  'shm/doorbell.c',
  'shm/inbox.c',
  'shm/outbox.c',
  'shm/segment.c',
  'shm/stream.c',
  'wire/buffer.c',
  'wire/fields.c',
  'wire/frame.c',
  'wire/reader.c',
  'wire/socket.c',
  dependencies: [formats, msgpack],
  include_directories: libipc_include,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)
ipc_core = declare_dependency(
  link_with: ipc_core_library,
  dependencies: [formats, msgpack],
  include_directories: libipc_include,
)

ipc_client_library = static_library(
  'ipc-client',
  'bus/arrivals.c',
  'bus/asker.c',
  'bus/bus.c',
  'bus/codec.c',
  'bus/connection.c',
  'bus/definition.c',
  'bus/delivery.c',
  'bus/exchange.c',
  'bus/parcel.c',
  'bus/presence.c',
  'bus/publisher.c',
  'bus/rejoin.c',
  'bus/responder.c',
  'bus/role.c',
  'bus/subscription.c',
  'loop/loop.c',
    'loop/pace.c',
  'loop/timer.c',
  'loop/wait.c',
  'loop/watch.c',
  'wire/linger.c',
  'wire/redial.c',
  classic_sources,
  task_sources,
  dependencies: [ipc_core, threads],
  gnu_symbol_visibility: 'hidden',
  pic: true,
)

# The library with its hidden symbols within reach, for tests of its insides.
libipc_internals = declare_dependency(
  link_with: ipc_client_library,
  dependencies: [ipc_core, threads],
)

ipc_parts = [ipc_client_library, ipc_core_library, formats_library]
ipc_exports = meson.current_source_dir() / 'exports.map'

ipc_shared_library = shared_library(
  'ipc',
  link_whole: ipc_parts,
  link_args: [
    '-Wl,--version-script=' + ipc_exports,
    '-Wl,--no-undefined-version',
    '-Wl,-Bsymbolic-functions',
  ],
  link_depends: ipc_exports,
  dependencies: [msgpack, threads],
  version: '1.0.0',
  install: true,
)

ipc_static_library = static_library(
  'ipc',
  custom_target(
    input: ipc_parts,
    output: 'ipc.o',
    command: [find_program('prelink'), '@OUTPUT@', '@INPUT@', '--', cc.cmd_array()],
    env: {'OBJCOPY': find_program('objcopy').full_path()},
  ),
  install: true,
)

libipc = declare_dependency(link_with: ipc_shared_library, include_directories: libipc_include)
libipc_static = declare_dependency(
  link_with: ipc_static_library,
  dependencies: [msgpack, threads],
  include_directories: libipc_include,
)
