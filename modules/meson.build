# What the modules share.
subdir('geometry')
subdir('parsing')
subdir('map')
subdir('world')
subdir('robot')
subdir('scenario')

# One folder for each module: its laws as a library with no bus in it, and its program.
subdir('simulator')
subdir('sensors')
subdir('mover')
