formats_harness = declare_dependency(
  link_with: static_library(
    'formats-harness',
    'harness.c',
    'heap.c',
    'properties.c',
    dependencies: [check, formats],
  ),
  dependencies: formats,
)

formats_tests = {
  'conversion': [],
  'generated': generate_messages.process('shapes.msg'),
  'generator': [],
  'grammar': [],
  'marshal': [],
  'random': [],
  'text': [],
  'vectors': [],
}

foreach name, generated : formats_tests
  test(
    'formats/' + name,
    executable(
      name + '_test',
      name + '_test.c',
      generated,
      c_args: '-DGENERATOR="@0@"'.format(convoy_generate.full_path()),
      dependencies: [formats_harness, messages, test_runner],
    ),
    depends: convoy_generate,
    protocol: 'tap',
  )
endforeach

benchmark('formats/marshal', executable('marshal_bench', 'marshal_bench.c', dependencies: formats))

# The script `fuzz` links these with libFuzzer. Building them here keeps them compiling.
static_library('fuzz-formats', 'fuzz_formats.c', dependencies: formats)
static_library('fuzz-definitions', 'fuzz_definitions.c', dependencies: formats)
