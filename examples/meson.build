subdir('task-trees')
