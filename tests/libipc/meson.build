libipc_paths = declare_dependency(
  sources: files('paths.c'),
  dependencies: test_bus,
)

foreach name : ['clock', 'delivery', 'hosts', 'loop', 'presence', 'query', 'queue', 'retained', 'value']
  test(
    'libipc/' + name,
    executable(name + '_test', name + '_test.c', dependencies: libipc_paths),
    depends: central,
    protocol: 'tap',
  )
endforeach
