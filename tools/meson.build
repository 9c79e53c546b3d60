programs = static_library('programs', 'programs.c', include_directories: root_include)

convoy = executable('convoy', 'convoy.c', link_with: programs, include_directories: root_include)
