#include "tools/launch/report.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void report_list(const char *format, va_list values)
{
    fputs("convoy launch: ", stderr);
    vfprintf(stderr, format, values);
    fputc('\n', stderr);
}

void report(const char *format, ...)
{
    va_list values;

    va_start(values, format);
    report_list(format, values);
    va_end(values);
}

void give_up(int status, const char *format, ...)
{
    va_list values;

    va_start(values, format);
    report_list(format, values);
    va_end(values);
    exit(status);
}

void relay(FILE *out, const char *label, const char *program, const char *line)
{
    size_t length = strlen(program);

    if (strncmp(line, program, length) == 0 && strncmp(line + length, ": ", 2) == 0) {
        line += length + 2;
    }
    fprintf(out, "[%s] %s\n", label, line);
}

void add_to_list(char *list, size_t size, const char *item)
{
    size_t used = strlen(list);

    snprintf(list + used, size - used, "%s%s", used > 0 ? ", " : "", item);
}

static void *require(void *memory)
{
    if (!memory) {
        give_up(STATUS_FAILED, "out of memory");
    }
    return memory;
}

void *new_array(size_t count, size_t size)
{
    return require(calloc(count > 0 ? count : 1, size));
}

char *copy_text(const char *text)
{
    return require(strdup(text));
}

char *new_text(const char *format, ...)
{
    va_list values;
    char *text;

    va_start(values, format);

    int length = vasprintf(&text, format, values);

    va_end(values);
    return require(length < 0 ? NULL : text);
}

void *grow_by_one(void *array, size_t count, size_t size)
{
    char *grown = require(reallocarray(array, count + 1, size));

    memset(grown + count * size, 0, size);
    return grown;
}
