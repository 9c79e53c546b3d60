# test(NAME, python, args: [python_tap, files(FILE)], kwargs: python_test) runs a file of unittests.
python = find_program('python3')
python_tap = ['-B', files('tap.py')]
python_test = {
  'protocol': 'tap',
  'timeout': 300,
  'env': {'CONVOY_BUILD': meson.project_build_root()},
}
