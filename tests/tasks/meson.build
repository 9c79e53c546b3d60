task_peer = executable('peer', 'peer.c', dependencies: libipc, include_directories: root_include)

task_story = static_library(
  'story',
  'crew.c',
  'story.c',
  c_args: '-DPEER_PROGRAM="@0@"'.format(task_peer.full_path()),
  dependencies: [check, libipc],
  include_directories: root_include,
)

foreach name : [
  'chaos',
  'constraints',
  'declarations',
  'endings',
  'lockstep',
  'monitors',
  'questions',
  'remote',
  'view',
]
  test(
    'tasks/' + name,
    executable(name + '_test', name + '_test.c', link_with: task_story, dependencies: test_bus),
    depends: [central, task_peer],
    protocol: 'tap',
    timeout: 300,
  )
endforeach

test(
  'tasks/example',
  python,
  args: [python_tap, files('test_example.py')],
  depends: [central, cart_example, patrol_example],
  kwargs: python_test,
)

benchmark(
  'tasks',
  executable('task-benchmark', 'benchmark.c', link_with: task_story, dependencies: test_bus),
  depends: [central, task_peer],
  protocol: 'tap',
)
