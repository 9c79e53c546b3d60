generator_sources = files('definitions.c', 'header.c', 'read.c', 'scanner.c')

convoy_generate = executable(
  'convoy-generate',
  'main.c',
  'python.c',
  generator_sources,
  dependencies: formats,
  install: true,
)

generate_arguments = [
  '--include', meson.project_source_root(),
  '--depfile', '@DEPFILE@',
  '--output', '@OUTPUT@',
  '@INPUT@',
]

# Among a target's sources, generate_messages.process('NAME.msg') gives it "NAME.h".
generate_messages = generator(
  convoy_generate,
  arguments: generate_arguments,
  output: '@BASENAME@.h',
  depfile: '@BASENAME@.d',
)
