/* The body of a control frame: a MessagePack array of numbers and texts. A reader ignores fields
 * beyond those it knows, and takes missing ones as zero, so a later version may add some. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A text if that is set, and otherwise a number. */
struct field {
    const char *text;
    uint64_t number;
};

/* Both arguments of a row, for the functions that take one. */
#define FIELDS(...)                                                                                \
    (const struct field[]){__VA_ARGS__},                                                           \
        sizeof((const struct field[]){__VA_ARGS__}) / sizeof(struct field)
#define NO_FIELDS NULL, 0

/* Writes the row to `body` unless that is NULL, and returns its length. */
size_t fields_pack(const struct field *fields, size_t count, void *body);

/* The texts point into `body`. False if it is not a row of fields. */
bool fields_unpack(const void *body, size_t length, struct field *fields, size_t count);

/* The first field's text, or NULL. */
const char *fields_text(const void *body, size_t length);
