task_sources = files(
  'constraint.c',
  'ending.c',
  'offer.c',
  'protocol.c',
  'question.c',
  'remote.c',
  'spawn.c',
  'start.c',
  'tree.c',
  'value.c',
  'view.c',
)
