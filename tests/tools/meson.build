executable('puppet', 'puppet.c', dependencies: libipc)

foreach name : ['cleanup', 'convoy', 'launch', 'runner', 'setup', 'shares', 'system_files']
  test(
    'tools/' + name,
    python,
    args: [python_tap, files('test_@0@.py'.format(name))],
    kwargs: python_test,
  )
endforeach
