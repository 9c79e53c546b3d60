/* What the readers of scenarios, maps and settings share. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* A file that is being read, and where the reason goes if that fails. */
struct source {
    const char *path;
    char *error;
    size_t error_size;
};

/* Writes "PATH:LINE: cause", or "PATH: cause" if the line is 0. Always returns false. */
__attribute__((format(printf, 3, 4))) bool source_refuse(const struct source *source, long line,
                                                         const char *format, ...);

/* As text_read. No-break spaces, which come with text that is pasted from a page, become plain
 * ones; the control characters that a foreign code page leaves in a comment become question marks.
 */
char *source_read(const struct source *source);

/* Resolves a name that the file mentions. The caller frees it; NULL when memory runs out. */
char *source_sibling(const struct source *source, const char *name);

/* Reads a finite decimal number, whatever the locale, and the white space around it. */
bool scan_number(const char **cursor, double *value);

/* The same, for a text that must hold nothing else. */
bool parse_number(const char *text, double *value);

/* Refuses any version but 1. */
bool source_check_version(const struct source *source, long line, const char *version);

typedef bool setting_handler(const struct source *source, long line, const char *name,
                             const char *value, void *data);

/* Reads lines of `name = value`, where # starts a comment and a value may be quoted, until the
 * handler returns false. The setting `version` is checked and not passed on. */
bool source_read_settings(const struct source *source, setting_handler *handler, void *data);
