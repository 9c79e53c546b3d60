/* The launcher's own messages, and its ways of giving up. It may exit at any point, because the
 * warden ends whatever it has started. What it allocates for a plan is never freed. */
#pragma once

#include <stdio.h>

#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))

enum {
    STATUS_DONE = 0,
    STATUS_FAILED = 1,
    STATUS_BAD_INPUT = 2,
};

/* One line on stderr, after the launcher's name. */
PRINTF_LIKE(1) void report(const char *format, ...);
PRINTF_LIKE(2) _Noreturn void give_up(int status, const char *format, ...);

/* A child's line, after its label. If the line begins with "PROGRAM: ", that is left out. */
void relay(FILE *out, const char *label, const char *program, const char *line);

/* Appends to a list with commas, for a message. What does not fit is cut off. */
void add_to_list(char *list, size_t size, const char *item);

/* These give up when memory runs out. New memory is zeroed. */
void *new_array(size_t count, size_t size);
char *copy_text(const char *text);
PRINTF_LIKE(1) char *new_text(const char *format, ...);
void *grow_by_one(void *array, size_t count, size_t size);

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Adds a zeroed element to an array, and yields its address. */
#define APPEND(array, count)                                                                       \
    ((array) = grow_by_one(array, count, sizeof *(array)), &(array)[(count)++])
