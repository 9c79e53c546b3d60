foreach name : ['installed', 'interface', 'manual', 'new', 'subproject']
  test(
    'install/' + name,
    python,
    args: [python_tap, files('test_@0@.py'.format(name))],
    kwargs: python_test,
  )
endforeach
