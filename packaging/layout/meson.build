# Where things are installed. The programs find each other and libipc by relative paths, so an
# installation needs no environment, and may be moved.
prefix = get_option('prefix')
command_folder = prefix / get_option('bindir')
library_folder = prefix / get_option('libdir')
example_folder = get_option('datadir') / 'convoy/examples'
message_folder = get_option('includedir') / 'convoy'

# Off $PATH, because names such as `go` and `sensors` are also those of other packages' programs.
module_folder = prefix / get_option('libexecdir') / 'convoy'

path_between = [find_program('realpath', native: true), '-ms', '--relative-to']
modules_from_commands = run_command(
  path_between,
  command_folder,
  module_folder,
  check: true,
).stdout().strip()

# Given as `kwargs:` to an executable that uses libipc, each of these installs it.
installed_command = {'install': true}
installed_module = {'install': true, 'install_dir': module_folder}

# Under /usr the loader finds libipc by itself.
if prefix != '/usr'
  way = run_command(path_between, command_folder, library_folder, check: true).stdout().strip()
  installed_command += {'install_rpath': '$ORIGIN' / way}
  way = run_command(path_between, module_folder, library_folder, check: true).stdout().strip()
  installed_module += {'install_rpath': '$ORIGIN' / way}
endif
