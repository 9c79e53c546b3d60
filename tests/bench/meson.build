figures = static_library('figures', 'figures.c', include_directories: root_include)

executable(
  'bench-scale',
  'scale.c',
  link_with: figures,
  dependencies: libipc,
  include_directories: root_include,
)

workload = declare_dependency(
  link_whole: static_library('workload', 'cargo.c', 'workload.c', include_directories: root_include),
  link_with: figures,
  include_directories: root_include,
)

transports = {'classic': libipc, 'native': libipc, 'ring': [], 'socket': []}

# The peers are built only for `tests/bench/run`, which installs them, and for the linters.
if get_option('peers')
  parcel = custom_target(
    input: 'transports/parcel.idl',
    output: ['parcel.c', 'parcel.h'],
    command: [find_program('idlc'), '-o', '@OUTDIR@', '@INPUT@'],
  )
  transports += {
    'cyclone': declare_dependency(sources: parcel, dependencies: dependency('CycloneDDS')),
    'iceoryx': declare_dependency(
      compile_args: '-isystem/usr/include/iceoryx/v2.0.3',
      dependencies: cc.find_library('iceoryx_binding_c'),
    ),
    'lcm': cc.find_library('lcm'),
    'nats': dependency('libnats'),
    'nng': cc.find_library('nng'),
    'zeromq': dependency('libzmq'),
  }
endif

foreach name, dependency : transports
  executable('bench-' + name, 'transports' / name + '.c', dependencies: [dependency, workload])
endforeach
