libipc_include = include_directories('include')

subdir('task')

# What central shares with the library: the protocol, and both ends of shared memory.
ipc_core = declare_dependency(
  link_with: static_library(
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
  ),
  dependencies: [formats, msgpack],
  include_directories: libipc_include,
)

libipc = declare_dependency(
  link_with: static_library(
    'ipc',
    'bus/arrivals.c',
    'bus/asker.c',
    'bus/bus.c',
    'bus/codec.c',
    'bus/connection.c',
    'bus/delivery.c',
    'bus/exchange.c',
    'bus/parcel.c',
    'bus/presence.c',
    'bus/publisher.c',
    'bus/responder.c',
    'bus/role.c',
    'bus/subscription.c',
    'loop/loop.c',
    'loop/timer.c',
    'loop/wait.c',
    'loop/watch.c',
    task_sources,
    dependencies: [ipc_core, threads],
    gnu_symbol_visibility: 'hidden',
    pic: true,
  ),
  dependencies: threads,
  include_directories: libipc_include,
)
