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

# These are described in the manual.
module_programs = [
  simulator_program,
  sensors_program,
  mover_program,
  detect_program,
  bringnear_program,
  gonear_program,
  fields_program,
  follow_program,
  go_program,
]
