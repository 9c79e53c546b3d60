libipc_include = include_directories('include')
