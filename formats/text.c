#include "formats/text.h"

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_FILE = 64 << 20, /* so that a device or a recording named by mistake is not swallowed */
    FIRST_READ = 4096,
    BYTE_ORDER_MARK = 0xfeff,
    END_OF_FILE_MARK = 0x1a, /* which DOS tools append */
    HIGH_SURROGATE = 0xd800,
    LOW_SURROGATE = 0xdc00,
    SURROGATE_RANGE = 0x400,
    FIRST_PAIRED = 0x10000,
    LAST_CHARACTER = 0x10ffff,
    MALFORMED = -1,
};

struct input {
    const uint8_t *next;
    const uint8_t *end;
    bool big_endian;
};

/* Takes one character from an input that is not empty. */
typedef int32_t decoder(struct input *input);

static bool is_surrogate(int32_t code, int32_t first)
{
    return code >= first && code < first + SURROGATE_RANGE;
}

static int32_t take_utf8(struct input *input)
{
    static const int32_t least[] = {0, 0x80, 0x800, FIRST_PAIRED};
    uint8_t lead = *input->next;
    int more = (lead >= 0xc0) + (lead >= 0xe0) + (lead >= 0xf0);
    int32_t code = more == 0 ? lead : lead & (0x3f >> more);

    if ((lead >= 0x80 && more == 0) || lead >= 0xf8 || input->end - input->next <= more) {
        return MALFORMED;
    }
    for (int i = 1; i <= more; i++) {
        if ((input->next[i] & 0xc0) != 0x80) {
            return MALFORMED;
        }
        code = code << 6 | (input->next[i] & 0x3f);
    }
    if (code < least[more] || code > LAST_CHARACTER || is_surrogate(code, HIGH_SURROGATE) ||
        is_surrogate(code, LOW_SURROGATE)) {
        return MALFORMED;
    }
    input->next += 1 + more;
    return code;
}

/* Chooses for each character, since a file that two editors have touched can hold both. */
static int32_t take_utf8_or_latin1(struct input *input)
{
    int32_t code = take_utf8(input);

    return code == MALFORMED ? *input->next++ : code;
}

static int32_t take_utf16_unit(struct input *input)
{
    const uint8_t *unit = input->next;

    if (input->end - unit < 2) {
        return MALFORMED;
    }
    input->next += 2;
    return input->big_endian ? unit[0] << 8 | unit[1] : unit[1] << 8 | unit[0];
}

static int32_t take_utf16(struct input *input)
{
    int32_t first = take_utf16_unit(input);

    if (!is_surrogate(first, HIGH_SURROGATE)) {
        return is_surrogate(first, LOW_SURROGATE) ? MALFORMED : first;
    }

    int32_t second = take_utf16_unit(input);

    if (!is_surrogate(second, LOW_SURROGATE)) {
        return MALFORMED;
    }
    return FIRST_PAIRED + (first - HIGH_SURROGATE) * SURROGATE_RANGE + (second - LOW_SURROGATE);
}

/* UTF-16 shows in its byte-order mark or, without one, in the zero half of its first character. */
static decoder *detect_encoding(struct input *input)
{
    const uint8_t *start = input->next;

    if (input->end - start < 2) {
        return take_utf8_or_latin1;
    }
    input->big_endian = (start[0] == 0xfe && start[1] == 0xff) || start[0] == 0;
    if (input->big_endian || (start[0] == 0xff && start[1] == 0xfe) || start[1] == 0) {
        return take_utf16;
    }
    return take_utf8_or_latin1;
}

static char *put_utf8(int32_t code, char *out)
{
    static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= FIRST_PAIRED);

    *out++ = (char)(leads[more] | code >> 6 * more);
    while (more-- > 0) {
        *out++ = (char)(0x80 | (code >> 6 * more & 0x3f));
    }
    return out;
}

/* Returns the cause of a failure, or NULL. No input more than doubles in length. */
static const char *decode(struct input input, char *out)
{
    decoder *take = detect_encoding(&input);
    int32_t previous = 0;

    while (input.next < input.end) {
        int32_t code = take(&input);

        if (code == 0 || code == MALFORMED) {
            return "not a text file in UTF-8, UTF-16 or Latin-1";
        }

        /* Files that were joined have byte-order marks in the middle too. */
        bool dropped = code == BYTE_ORDER_MARK || (code == '\n' && previous == '\r') ||
                       (code == END_OF_FILE_MARK && input.next == input.end);

        if (!dropped) {
            out = put_utf8(code == '\r' ? '\n' : code, out);
        }
        previous = code;
    }
    *out = '\0';
    return NULL;
}

/* Reads to the end without asking the size, so that pipes work. Returns as `decode` does. */
static const char *read_all(FILE *file, uint8_t **bytes, size_t *length)
{
    for (size_t capacity = FIRST_READ;; capacity *= 2) {
        uint8_t *larger = realloc(*bytes, capacity);

        if (!larger) {
            return "out of memory";
        }
        *bytes = larger;
        *length += fread(larger + *length, 1, capacity - *length, file);
        if (*length < capacity) {
            return ferror(file) ? strerror(errno) : NULL;
        }
        if (capacity >= MAX_FILE) {
            return "too large for a text file (64 MiB or more)";
        }
    }
}

char *text_read(const char *path, char *error, size_t error_size)
{
    FILE *file = fopen(path, "rbe");
    uint8_t *bytes = NULL;
    size_t length = 0;
    char *text = NULL;

    if (!file) {
        snprintf(error, error_size, "%s: %s", path, strerror(errno));
        return NULL;
    }

    const char *cause = read_all(file, &bytes, &length);

    fclose(file);
    if (!cause) {
        text = malloc(2 * length + 1);
        cause = text ? decode((struct input){.next = bytes, .end = bytes + length}, text)
                     : "out of memory";
    }
    free(bytes);
    if (cause) {
        snprintf(error, error_size, "%s: %s", path, cause);
        free(text);
        return NULL;
    }
    return text;
}
