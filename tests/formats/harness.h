/* Short ways to parse, marshal and unmarshal in a test. Each asserts the outcome that its name
 * promises, and what it returns lasts until the test ends. */
#pragma once

#include "formats/format.h"
#include "tests/formats/heap.h"
#include "tests/support/test.h"

#include <stdint.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Serves every call below. */
extern struct heap test_heap;

/* These know the name `pt`, for "{float, float}". */
const struct format *parsed(const char *text);
struct format_error parse_refusal(const char *text);

struct format_bytes from_hex(const char *hex);
const char *to_hex(struct format_bytes bytes);

struct format_bytes marshalled(const char *format, const void *value);
struct format_error measure_refusal(const char *format, const void *value);

void *unmarshalled(const char *format, struct format_bytes bytes);
void *converted(const char *from, const char *to, struct format_bytes bytes);

/* Also asserts that the value is left zero, and that no memory is left allocated. */
struct format_error unmarshal_refusal(const char *format, struct format_bytes bytes);

/* `before`, `count` times `middle`, and `after`. */
const char *repeated(const char *before, const char *middle, size_t count, const char *after);
