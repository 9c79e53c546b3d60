/* The store of declarations. read.c fills it. */
#include "formats/generator/definitions.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void *require_memory(void *memory)
{
    if (!memory) {
        fputs("convoy-generate: out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return memory;
}

void *definitions_allocate(struct definitions *definitions, size_t size)
{
    return require_memory(format_pool_allocate(&definitions->pool, size));
}

char *definitions_print(struct definitions *definitions, const char *text, ...)
{
    va_list arguments;

    va_start(arguments, text);
    size_t size = (size_t)vsnprintf(NULL, 0, text, arguments) + 1;
    va_end(arguments);

    char *printed = definitions_allocate(definitions, size);

    va_start(arguments, text);
    vsnprintf(printed, size, text, arguments);
    va_end(arguments);
    return printed;
}

bool definitions_fail(struct definitions *definitions, const struct source_file *file, int line,
                      const char *cause, ...)
{
    char text[sizeof definitions->error];
    va_list arguments;

    va_start(arguments, cause);
    vsnprintf(text, sizeof text, cause, arguments);
    va_end(arguments);
    snprintf(definitions->error, sizeof definitions->error, "%s:%d: %s", file->path, line, text);
    return false;
}

const struct declaration *definitions_find(const struct definitions *definitions, const char *name)
{
    const struct declaration *declaration = definitions->declarations;

    while (declaration && !(declaration->name && strcmp(declaration->name, name) == 0)) {
        declaration = declaration->next;
    }
    return declaration;
}

const struct source_file *definitions_find_file(const struct definitions *definitions,
                                                const struct stat *status)
{
    const struct source_file *file = definitions->files;

    while (file && (file->device != status->st_dev || file->inode != status->st_ino)) {
        file = file->next;
    }
    return file;
}

int payload_line(const struct payload *payload, size_t offset)
{
    int line = payload->line;

    for (size_t i = 0; i < offset && payload->text[i] != '\0'; i++) {
        line += payload->text[i] == '\n';
    }
    return line;
}

void definitions_finish(struct definitions *definitions)
{
    format_pool_finish(&definitions->pool);
}
