python_install = {'install': true, 'install_dir': python_dir / 'convoy', 'install_tag': 'python'}

python_package = [
  shared_module(
    '_native',
    python_native_sources,
    name_prefix: '',
    name_suffix: 'abi3.so',
    dependencies: [
      libipc,
      formats,
      threads,
      python_headers.partial_dependency(compile_args: true).as_system(),
    ],
    gnu_symbol_visibility: 'hidden',
    install_rpath: python_rpath,
    kwargs: python_install,
  ),
]

foreach name : [
  '__init__.py',
  '_arrays.py',
  '_binding.py',
  '_bus.py',
  '_declarations.py',
  '_embedding.py',
  '_errors.py',
  '_handle.py',
  '_loop.py',
  '_native.pyi',
  '_publishing.py',
  '_queries.py',
  'py.typed',
]
  python_package += import('fs').copyfile(name, kwargs: python_install)
endforeach

subdir('messages')
