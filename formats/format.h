/* The format language: a text such as "{int32 count, <float:1> ranges}" describes a C value and
 * its marshalled bytes (docs/formats.md). A parsed format never changes, so threads may share it.
 * Nothing here prints, and no input, text or bytes, is trusted. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define FORMAT_MAX_DEPTH 64
#define FORMAT_MAX_BRANCHING 1000 /* depth along any "*!" but a struct's last */
#define FORMAT_MAX_MESSAGE ((size_t)256 << 20)

struct format;
struct format_conversion;

struct format_error {
    size_t offset; /* into the bytes when unmarshalling, otherwise into the format's text */
    char message[256];
};

/* Gives the text bound to a format's name, or NULL. */
struct format_names {
    const char *(*look_up)(const char *name, void *data);
    void *data;
};

/* Where unmarshalling gets the memory for strings, pointers and variable arrays. */
struct format_allocator {
    void *(*allocate)(size_t size, void *data); /* aligned as malloc's; NULL when exhausted */
    void (*release)(void *block, void *data);   /* undoes a failed unmarshal; NULL for an arena */
    void *data;
    bool borrow; /* a variable array that needs no change may point into the marshalled bytes */
    bool keep_empty_strings; /* an empty string decodes to "" where CMU's rule gives NULL */
};

struct format_bytes {
    const void *bytes;
    size_t length;
    bool swapped; /* written in the other byte order */
};

/* `names` may be NULL. format_parse refuses text after the format; format_parse_prefix ignores
 * it, as CMU IPC does, and stores the length that it used. */
struct format *format_parse(const char *text, const struct format_names *names,
                            struct format_error *error);
struct format *format_parse_prefix(const char *text, const struct format_names *names, size_t *used,
                                   struct format_error *error);
void format_destroy(struct format *format);

/* The one spelling that all equal formats share, with names expanded. */
const char *format_text(const struct format *format);

/* sizeof the C value. */
size_t format_size(const struct format *format);

/* Whether the marshalled bytes are the C value's own, but for padding at its end. */
bool format_is_flat(const struct format *format);

/* Checks a value and gives its marshalled length, at most FORMAT_MAX_MESSAGE. */
bool format_measure(const struct format *format, const void *value, size_t *length,
                    struct format_error *error);

/* Writes a value that format_measure accepted. Neither allocates. */
void format_marshal(const struct format *format, const void *value, void *bytes);

/* Fills format_size bytes at `value`, but for padding; a failure leaves them zero. Bytes after the
 * value are ignored. Each length in the input is read once, so the input may be memory that another
 * process writes. */
bool format_unmarshal(const struct format *format, struct format_bytes input,
                      const struct format_allocator *allocator, void *value,
                      struct format_error *error);

/* Plans how to read bytes written as `from` into values of `to`: named members are matched by
 * name, and those that the writer lacks are zero. A clash gives NULL and names the member. Both
 * formats must outlive the conversion. */
struct format_conversion *format_conversion_create(const struct format *from,
                                                   const struct format *to,
                                                   struct format_error *error);
void format_conversion_destroy(struct format_conversion *conversion);

/* As format_unmarshal. */
bool format_convert(const struct format_conversion *conversion, struct format_bytes input,
                    const struct format_allocator *allocator, void *value,
                    struct format_error *error);
