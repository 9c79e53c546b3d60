#include "modules/parsing/parsing.h"

#include "formats/text.h"

#include <locale.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WHITE_SPACE " \t\r\n"

bool source_refuse(const struct source *source, long line, const char *format, ...)
{
    char cause[1024];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    for (char *end = cause; (end = strpbrk(end, "\r\n"));) {
        *end = ' ';
    }
    if (line > 0) {
        snprintf(source->error, source->error_size, "%s:%ld: %s", source->path, line, cause);
    } else {
        snprintf(source->error, source->error_size, "%s: %s", source->path, cause);
    }
    return false;
}

char *source_sibling(const struct source *source, const char *name)
{
    const char *slash = strrchr(source->path, '/');
    int folder_length = slash && name[0] != '/' ? (int)(slash + 1 - source->path) : 0;
    char *path;

    return asprintf(&path, "%.*s%s", folder_length, source->path, name) < 0 ? NULL : path;
}

/* In UTF-8, U+0080 to U+00A0 are 0xc2 and then the code itself. */
char *source_read(const struct source *source)
{
    char *text = text_read(source->path, source->error, source->error_size);
    char *end = text;

    if (!text) {
        return NULL;
    }
    for (const unsigned char *next = (unsigned char *)text; *next; next++) {
        if (next[0] == 0xc2 && next[1] >= 0x80 && next[1] <= 0xa0) {
            *end++ = *++next == 0xa0 ? ' ' : '?';
        } else {
            *end++ = (char)*next;
        }
    }
    *end = '\0';
    return text;
}

bool scan_number(const char **cursor, double *value)
{
    const char *start = *cursor + strspn(*cursor, WHITE_SPACE);
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    char *end;

    if (!plain) {
        return false;
    }
    *value = strtod_l(start, &end, plain);
    freelocale(plain);
    if (end == start || end != start + strspn(start, "0123456789+-.eE") || !isfinite(*value)) {
        return false;
    }
    *cursor = end + strspn(end, WHITE_SPACE);
    return true;
}

bool parse_number(const char *text, double *value)
{
    return scan_number(&text, value) && *text == '\0';
}

bool source_check_version(const struct source *source, long line, const char *version)
{
    double number;

    if (!parse_number(version, &number) || number != 1) {
        return source_refuse(source, line, "the file is of version \"%s\", and only 1 can be read",
                             version);
    }
    return true;
}

static char *trim(char *text)
{
    size_t length = strlen(text);

    while (length > 0 && strchr(WHITE_SPACE, text[length - 1])) {
        text[--length] = '\0';
    }
    return text + strspn(text, WHITE_SPACE);
}

static char *unquote(char *text)
{
    size_t length = strlen(text);

    if (length >= 2 && strchr("\"'", text[0]) && text[length - 1] == text[0]) {
        text[length - 1] = '\0';
        return text + 1;
    }
    return text;
}

static bool read_setting(const struct source *source, long line, char *text,
                         setting_handler *handler, void *data)
{
    char *value = strsep(&text, "#");
    char *name = trim(strsep(&value, "="));

    if (!value) {
        return *name == '\0' ||
               source_refuse(source, line, "expected \"name = value\", not \"%s\"", name);
    }
    value = unquote(trim(value));
    if (strcmp(name, "version") == 0) {
        return source_check_version(source, line, value);
    }
    return handler(source, line, name, value, data);
}

bool source_read_settings(const struct source *source, setting_handler *handler, void *data)
{
    char *text = source_read(source);
    char *rest = text;
    bool good = text != NULL;

    for (long line = 1; good && rest; line++) {
        good = read_setting(source, line, strsep(&rest, "\n"), handler, data);
    }
    free(text);
    return good;
}
