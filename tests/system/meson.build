# The two that run on the real clock mostly wait, so they start before all others.
foreach name, priority : {'machines': 2, 'deaths': 1, 'bad_input': 0, 'simulation': 0}
  test(
    'system/' + name,
    python,
    args: [python_tap, files('test_@0@.py'.format(name))],
    priority: priority,
    kwargs: python_test,
  )
endforeach
