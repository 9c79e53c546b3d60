check = dependency('check')

subdir('support')
subdir('runner')
subdir('formats')
subdir('libipc')
subdir('modules')
subdir('tools')
