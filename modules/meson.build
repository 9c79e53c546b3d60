# What the modules share.
subdir('geometry')
subdir('parsing')
subdir('map')
subdir('world')
subdir('robot')
subdir('scenario')
subdir('startup')
subdir('base')

# One folder for each module: its laws as a library with no bus in it, and its program.
subdir('simulator')
subdir('sensors')
subdir('mover')

# Guide-follow: what its modules share, and then each of them.
subdir('team')
subdir('detect')
subdir('bringnear')
subdir('gonear')
subdir('fields')
subdir('follow')
subdir('go')
