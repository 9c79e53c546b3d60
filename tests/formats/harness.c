#include "tests/formats/harness.h"

#include <stdio.h>
#include <stdlib.h>

struct heap test_heap;

static const char *look_up(const char *name, void *data)
{
    return strcmp(name, "pt") == 0 ? "{float, float}" : NULL;
}

static const struct format_names names = {look_up, NULL};

const struct format *parsed(const char *text)
{
    struct format_error error;
    struct format **kept = heap_allocate(&test_heap, sizeof *kept);

    *kept = format_parse(text, &names, &error);
    ck_assert_msg(*kept, "%.200s: %s", text, error.message);
    return *kept;
}

struct format_error parse_refusal(const char *text)
{
    struct format_error error = {0};

    ck_assert_msg(!format_parse(text, &names, &error), "%.200s was accepted", text);
    return error;
}

struct format_bytes from_hex(const char *hex)
{
    size_t length = (strlen(hex) + 1) / 3;
    uint8_t *bytes = heap_allocate(&test_heap, length);

    for (size_t i = 0; i < length; i++) {
        bytes[i] = (uint8_t)strtoul(hex + 3 * i, NULL, 16);
    }
    return (struct format_bytes){bytes, .length = length};
}

const char *to_hex(struct format_bytes bytes)
{
    char *hex = heap_allocate(&test_heap, 3 * bytes.length + 1);
    char *end = hex;

    *end = '\0';
    for (size_t i = 0; i < bytes.length; i++) {
        end += sprintf(end, i == 0 ? "%02x" : " %02x", ((const uint8_t *)bytes.bytes)[i]);
    }
    return hex;
}

struct format_bytes marshalled(const char *format, const void *value)
{
    const struct format *compiled = parsed(format);
    struct format_error error;
    size_t length = 0;
    bool measured = format_measure(compiled, value, &length, &error);

    ck_assert_msg(measured, "%s: %s", format, error.message);

    uint8_t *bytes = heap_allocate(&test_heap, length + 1);
    uint8_t beyond = bytes[length];

    format_marshal(compiled, value, bytes);
    ck_assert_msg(bytes[length] == beyond, "%s: wrote more than it measured", format);
    return (struct format_bytes){bytes, .length = length};
}

struct format_error measure_refusal(const char *format, const void *value)
{
    struct format_error error = {0};
    size_t length;

    ck_assert_msg(!format_measure(parsed(format), value, &length, &error), "%s: accepted", format);
    return error;
}

void *unmarshalled(const char *format, struct format_bytes bytes)
{
    const struct format *compiled = parsed(format);
    struct format_allocator allocator = heap_allocator(&test_heap);
    void *value = heap_allocate(&test_heap, format_size(compiled));
    struct format_error error;
    bool read = format_unmarshal(compiled, bytes, &allocator, value, &error);

    ck_assert_msg(read, "%s: %s", format, error.message);
    return value;
}

void *converted(const char *from, const char *to, struct format_bytes bytes)
{
    struct format_error error;
    struct format_conversion *conversion =
        format_conversion_create(parsed(from), parsed(to), &error);
    struct format_allocator allocator = heap_allocator(&test_heap);
    void *value = heap_allocate(&test_heap, format_size(parsed(to)));
    bool read = conversion && format_convert(conversion, bytes, &allocator, value, &error);

    ck_assert_msg(read, "%.200s to %.200s: %s", from, to, error.message);
    format_conversion_destroy(conversion);
    return value;
}

struct format_error unmarshal_refusal(const char *format, struct format_bytes bytes)
{
    const struct format *compiled = parsed(format);
    struct format_allocator allocator = heap_allocator(&test_heap);
    uint8_t *value = heap_allocate(&test_heap, format_size(compiled));
    size_t blocks = test_heap.count;
    struct format_error error = {0};
    uint8_t bits = 0;

    ck_assert_msg(!format_unmarshal(compiled, bytes, &allocator, value, &error), "%s: accepted",
                  format);
    ck_assert_uint_eq(test_heap.count, blocks);
    for (size_t i = 0; i < format_size(compiled); i++) {
        bits |= value[i];
    }
    ck_assert_msg(bits == 0, "%s: the value is not zero", format);
    return error;
}

const char *repeated(const char *before, const char *middle, size_t count, const char *after)
{
    char *text =
        heap_allocate(&test_heap, strlen(before) + count * strlen(middle) + strlen(after) + 1);
    char *end = stpcpy(text, before);

    for (size_t i = 0; i < count; i++) {
        end = stpcpy(end, middle);
    }
    stpcpy(end, after);
    return text;
}
