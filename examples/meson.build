subdir('first-module')
subdir('task-trees')
