check = dependency('check')

subdir('support')
subdir('formats')
subdir('libipc')
subdir('modules')
subdir('tools')
