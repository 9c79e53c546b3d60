#include "tests/formats/properties.h"

#include "tests/formats/heap.h"

#include <string.h>

enum {
    LARGEST_VALUE = 1 << 16 /* beyond which a run spends its time in memset */
};

static bool spelling_is_stable(const struct format *format)
{
    struct format *again = format_parse(format_text(format), NULL, NULL);
    bool stable = again && strcmp(format_text(again), format_text(format)) == 0 &&
                  format_size(again) == format_size(format);

    format_destroy(again);
    return stable;
}

static bool marshal(struct heap *heap, const struct format *format, const void *value,
                    struct format_bytes *bytes, struct format_error *error)
{
    if (!format_measure(format, value, &bytes->length, error)) {
        return false;
    }

    void *buffer = heap_allocate(heap, bytes->length);

    format_marshal(format, value, buffer);
    bytes->bytes = buffer;
    return true;
}

static const char *check_value(struct heap *heap, const struct format *format, const void *value,
                               bool was_converted)
{
    struct format_allocator allocator = heap_allocator(heap);
    struct format_bytes first = {0};
    struct format_bytes second = {0};
    struct format_error error;
    void *copy = heap_allocate(heap, format_size(format));

    if (!marshal(heap, format, value, &first, &error)) {
        /* The reader's own format may have a reserved member, or branch where the writer's links.
         */
        bool excused = was_converted &&
                       (strstr(error.message, "reserved") || strstr(error.message, "levels deep"));

        return excused ? NULL : "a value that was read cannot be written";
    }
    if (!format_unmarshal(format, first, &allocator, copy, &error)) {
        return strstr(error.message, "so much memory") ? NULL : "written bytes cannot be read";
    }
    if (!marshal(heap, format, copy, &second, &error) || first.length != second.length ||
        memcmp(first.bytes, second.bytes, first.length) != 0) {
        return "a round trip changes the bytes";
    }
    return NULL;
}

static struct verdict check_reading(const struct format *from, const struct format *to,
                                    struct format_bytes bytes, bool as_the_bus_reads)
{
    struct heap heap = {.borrow = as_the_bus_reads, .keep_empty_strings = as_the_bus_reads};
    struct format_allocator allocator = heap_allocator(&heap);
    struct format_error error = {0};
    struct format_conversion *conversion = format_conversion_create(from, to, &error);
    void *value = heap_allocate(&heap, format_size(to));
    bool same = strcmp(format_text(from), format_text(to)) == 0;
    struct verdict verdict = {0};

    /* A block of exactly their length, so that a sanitizer sees any read beyond the bytes. */
    bytes.bytes = memcpy(heap_allocate(&heap, bytes.length), bytes.bytes, bytes.length);

    size_t blocks = heap.count;

    if (conversion && format_convert(conversion, bytes, &allocator, value, &error)) {
        verdict = (struct verdict){true, check_value(&heap, to, value, !same)};
    } else if (!conversion && same) {
        verdict.fault = "a format clashes with itself";
    } else if (heap.count != blocks) {
        verdict.fault = "a refusal leaves memory allocated";
    } else if (error.message[0] == '\0') {
        verdict.fault = "a refusal gives no cause";
    }
    format_conversion_destroy(conversion);
    heap_finish(&heap);
    return verdict;
}

struct verdict check_properties(const char *from, const char *to, struct format_bytes bytes,
                                bool as_the_bus_reads)
{
    struct format_error error = {0};
    struct format *writer = format_parse(from, NULL, &error);
    struct format *reader = format_parse_prefix(to, NULL, NULL, NULL);
    struct verdict verdict = {0};

    if (!writer) {
        bool explained = error.message[0] != '\0' && error.offset <= strlen(from);

        verdict.fault = explained ? NULL : "a bad format gets no place or no cause";
    } else if (!spelling_is_stable(writer)) {
        verdict.fault = "the canonical spelling means something else";
    } else if (reader && format_size(reader) <= LARGEST_VALUE) {
        verdict = check_reading(writer, reader, bytes, as_the_bus_reads);
    }
    format_destroy(writer);
    format_destroy(reader);
    return verdict;
}
