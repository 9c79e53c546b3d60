check = dependency('check')

subdir('support')
subdir('runner')
subdir('formats')
subdir('libipc')
subdir('tasks')
subdir('modules')
subdir('tools')
