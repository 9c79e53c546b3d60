foreach name : ['convoy', 'runner', 'setup']
  test(
    'tools/' + name,
    python,
    args: [python_tap, files('test_@0@.py'.format(name))],
    kwargs: python_test,
  )
endforeach
