base = declare_dependency(
  link_with: static_library('base', ['base.c', 'simulated.c'], dependencies: startup),
  dependencies: startup,
)
