# It stands in for follow, so it bears that name.
executable('follow', 'fading_follow.c', dependencies: [follow_laws, team])

foreach name : ['mishaps', 'scenarios']
  test(
    'campaign/' + name,
    python,
    args: [python_tap, files('test_@0@.py'.format(name))],
    kwargs: python_test,
  )
endforeach
