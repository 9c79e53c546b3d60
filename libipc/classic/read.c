/* Reads what format_print writes. That text has no escapes: a character stands bare, a NUL is
 * nothing at all, and a string may hold quotes. So the end of each is found by what must follow it.
 */
#include "formats/tree.h"
#include "libipc/classic/values.h"
#include "libipc/wire/buffer.h"

#include <errno.h>
#include <stdlib.h>

enum {
    MAX_NESTING = 1000,
    MAX_WORD = 400,
};

struct reader {
    FILE *stream;
    struct buffer text; /* all that has been taken from the stream */
    size_t at;
    struct buffer blocks; /* pointers to all that has been allocated */
    unsigned depth;
    struct format_error *error;
};

/* What may come after a value: a comma, or a bracket and then what may come after that. NULL stands
 * for the end of the line. */
struct sequel {
    bool takes_comma;
    char bracket; /* or NUL */
    const struct sequel *outer;
};

static bool read_node(struct reader *reader, const struct format_node *node, char *value,
                      const struct sequel *sequel);

static int character_at(struct reader *reader, size_t position)
{
    while (position >= reader->text.end) {
        int next = getc(reader->stream);
        char *room = next == EOF ? NULL : buffer_reserve(&reader->text, 1);

        if (!room) {
            return EOF;
        }
        *room = (char)next;
        reader->text.end++;
    }
    return (unsigned char)reader->text.bytes[position];
}

static bool is_one_of(int character, const char *set)
{
    return character > 0 && strchr(set, character);
}

static int peek_token(struct reader *reader)
{
    while (is_one_of(character_at(reader, reader->at), FORMAT_SPACE)) {
        reader->at++;
    }
    return character_at(reader, reader->at);
}

static bool accept(struct reader *reader, char mark)
{
    bool is_there = peek_token(reader) == mark;

    reader->at += is_there;
    return is_there;
}

static bool expected(struct reader *reader, const char *what)
{
    int found = peek_token(reader);

    if (found == EOF) {
        return format_fail(reader->error, reader->at, "expected %s, but the text ends", what);
    }
    return format_fail(reader->error, reader->at, "expected %s, found '%c'", what, found);
}

static bool expect(struct reader *reader, char mark)
{
    return accept(reader, mark) || expected(reader, (char[]){'\'', mark, '\'', '\0'});
}

static bool is_break(struct reader *reader, size_t position)
{
    return character_at(reader, position) == '\n' && character_at(reader, position + 1) == ' ';
}

static bool follows(struct reader *reader, size_t position, const struct sequel *sequel)
{
    int next = character_at(reader, position);

    if (!sequel) {
        return next == EOF || next == '\n' || next == '\r';
    }
    if (is_break(reader, position)) {
        return follows(reader, position + 2, sequel);
    }
    if (next == ',') {
        return sequel->takes_comma;
    }
    return sequel->bracket && next == sequel->bracket &&
           follows(reader, position + 1, sequel->outer);
}

/* Zeroed, and freed if the reading fails. */
static char *allocate_part(struct reader *reader, size_t size)
{
    char *note = buffer_reserve(&reader->blocks, sizeof(void *));
    char *block = note ? calloc(1, size ? size : 1) : NULL;

    if (!block) {
        format_fail(reader->error, reader->at, "out of memory");
        return NULL;
    }
    format_store_pointer(note, block);
    reader->blocks.end += sizeof(void *);
    return block;
}

static bool read_word(struct reader *reader, const char *what, char word[MAX_WORD + 1])
{
    size_t length = 0;

    for (int next = peek_token(reader);
         next != EOF && !is_one_of(next, FORMAT_SPACE ",{}[]<>()") && length < MAX_WORD;
         next = character_at(reader, ++reader->at)) {
        word[length++] = (char)next;
    }
    word[length] = '\0';
    return length > 0 || expected(reader, what);
}

static bool bad_word(struct reader *reader, const char *word, const char *what)
{
    return format_fail(reader->error, reader->at - strlen(word), "'%.40s' is not %s", word, what);
}

/* In hexadecimal a number is its bits, so 0xff fits a signed byte. */
static bool store_integer(struct reader *reader, const char *word, char *value, size_t size,
                          bool is_signed)
{
    bool is_hexadecimal = word[0] == '0' && (word[1] == 'x' || word[1] == 'X');
    bool is_negative = word[0] == '-';
    uint64_t largest = UINT64_MAX >> (64 - size * 8 + (is_signed && !is_hexadecimal));
    char *end;

    errno = 0;

    uint64_t number = strtoull(word + is_negative, &end, is_hexadecimal ? 16 : 10);

    if (*end || end == word + is_negative || errno || (is_negative && !is_signed) ||
        number > largest + is_negative) {
        return bad_word(reader, word, "a whole number that fits");
    }
    number = is_negative ? -number : number;
    memcpy(value, (char *)&number + (OWN_BYTE_ORDER ? sizeof number - size : 0), size);
    return true;
}

static bool store_real(struct reader *reader, const char *word, char *value, size_t size)
{
    char *end;
    double wide = strtod(word, &end);
    float narrow = (float)wide;

    memcpy(value, size == sizeof narrow ? (void *)&narrow : &wide, size);
    return !*end || bad_word(reader, word, "a number");
}

static bool read_scalar(struct reader *reader, const struct format_node *node, char *value)
{
    char word[MAX_WORD + 1];

    if (!read_word(reader, "a value", word)) {
        return false;
    }
    if (node->kind == FORMAT_REAL) {
        return store_real(reader, word, value, node->size);
    }
    if (node->kind == FORMAT_BOOLEAN) {
        int is_true = strcasecmp(word, "True") == 0;

        memcpy(value, &is_true, sizeof is_true);
        return is_true || strcasecmp(word, "False") == 0 || bad_word(reader, word, "True or False");
    }
    for (int i = 0; node->value_names && (size_t)i <= node->largest_value; i++) {
        if (strcmp(word, node->value_names[i]) == 0) {
            memcpy(value, &i, sizeof i);
            return true;
        }
    }
    return store_integer(reader, word, value, node->size, node->kind != FORMAT_UNSIGNED);
}

static bool read_character(struct reader *reader, char *value, const struct sequel *sequel)
{
    if (reader->at > 0 && character_at(reader, reader->at - 1) == ',' &&
        character_at(reader, reader->at) == ' ') {
        reader->at++;
    }
    reader->at += sequel && is_break(reader, reader->at) ? 2 : 0;
    if (character_at(reader, reader->at) == EOF) {
        return expected(reader, "a character");
    }
    if (!follows(reader, reader->at, sequel) ||
        (sequel && follows(reader, reader->at + 1, sequel))) {
        *value = (char)character_at(reader, reader->at++);
    }
    return true;
}

static bool read_string(struct reader *reader, char *value, const struct sequel *sequel)
{
    if (!expect(reader, '"')) {
        return false;
    }

    /* A line may be broken just inside either quote. */
    size_t start = reader->at += is_break(reader, reader->at) ? 2 : 0;

    while (character_at(reader, reader->at) != '"' || !follows(reader, reader->at + 1, sequel)) {
        if (character_at(reader, reader->at++) == EOF) {
            return format_fail(reader->error, start - 1, "a string does not end");
        }
    }

    size_t length = reader->at++ - start;

    length -= length >= 2 && is_break(reader, start + length - 2) ? 2 : 0;

    const char *text = reader->text.bytes + start;

    if (length == strlen("NULL") && memcmp(text, "NULL", length) == 0) {
        return true;
    }

    char *string = allocate_part(reader, length + 1);

    format_store_pointer(value, string ? memcpy(string, text, length) : NULL);
    return string != NULL;
}

static bool read_opaque(struct reader *reader, char *value, size_t size)
{
    char word[MAX_WORD + 1];
    bool is_read = expect(reader, '(');

    for (size_t i = 0; is_read && i < size; i++) {
        is_read = (i == 0 || expect(reader, ',')) && read_word(reader, "a byte", word) &&
                  store_integer(reader, word, value + i, 1, false);
    }
    return is_read && expect(reader, ')');
}

static struct sequel sequel_of_item(bool is_last, char bracket, const struct sequel *outer)
{
    return (struct sequel){!is_last, is_last ? bracket : '\0', outer};
}

static bool read_fixed_rows(struct reader *reader, const struct format_node *array, char **element,
                            size_t dimension, const struct sequel *sequel)
{
    if (dimension == array->dimension_count) {
        *element += array->element->size;
        return read_node(reader, array->element, *element - array->element->size, sequel);
    }

    size_t count = array->dimensions[dimension].value;
    bool is_read = expect(reader, '[');

    for (size_t i = 0; is_read && i < count; i++) {
        const struct sequel inner = sequel_of_item(i + 1 == count, ']', sequel);

        is_read = (i == 0 || expect(reader, ',')) &&
                  read_fixed_rows(reader, array, element, dimension + 1, &inner);
    }
    return is_read && expect(reader, ']');
}

/* The dimensions may come later in the struct, so the elements are gathered as they come. One that
 * has been read already tells where a row ends. */
static bool read_variable_rows(struct reader *reader, const struct format_node *array,
                               const char *owner, struct buffer *elements, size_t dimension,
                               const struct sequel *sequel)
{
    size_t size = array->element->size;

    if (dimension == array->dimension_count) {
        char *element = buffer_reserve(elements, size + 1);

        if (!element) {
            return format_fail(reader->error, reader->at, "out of memory");
        }
        elements->end += size;
        return read_node(reader, array->element, memset(element, 0, size), sequel);
    }

    size_t left = format_array_extent(array, owner, dimension);

    if (!expect(reader, '<')) {
        return false;
    }
    if (left == 0 && character_at(reader, reader->at) == '>' &&
        follows(reader, reader->at + 1, sequel)) {
        return expect(reader, '>');
    }
    do {
        const struct sequel inner = left > 0 ? sequel_of_item(--left == 0, '>', sequel)
                                             : (struct sequel){true, '>', sequel};

        if (!read_variable_rows(reader, array, owner, elements, dimension + 1, &inner)) {
            return false;
        }
    } while (accept(reader, ','));
    return expect(reader, '>');
}

static bool read_null(struct reader *reader, char alternative)
{
    char word[MAX_WORD + 1];
    char what[] = "NULL or '?'";

    *strchr(what, '?') = alternative;
    return read_word(reader, what, word) &&
           (strcmp(word, "NULL") == 0 || bad_word(reader, word, what));
}

/* `*size` is that of the elements read, and stays 0 for NULL. */
static bool read_variable_array(struct reader *reader, const struct format_node *array, char *value,
                                size_t *size, const struct sequel *sequel)
{
    struct buffer elements = {0};

    if (peek_token(reader) != '<') {
        return read_null(reader, '<');
    }

    char *block = read_variable_rows(reader, array, value - array->offset, &elements, 0, sequel)
                      ? allocate_part(reader, elements.end)
                      : NULL;

    if (block && elements.end > 0) {
        memcpy(block, elements.bytes, elements.end);
    }
    *size = elements.end;
    format_store_pointer(value, block);
    buffer_finish(&elements);
    return block != NULL;
}

static bool check_count(struct reader *reader, const struct format_node *array, const char *owner,
                        size_t size)
{
    size_t count;

    if (!format_load_pointer(owner + array->offset)) {
        return true;
    }
    if (!format_array_count(array, owner, &count, reader->error)) {
        return false;
    }
    /* One NUL prints as an empty array does. */
    if (count * array->element->size == size ||
        (array->element->kind == FORMAT_CHAR && count == 1 && size == 0)) {
        return true;
    }
    return format_fail(reader->error, reader->at, "an array has %zu elements, but its count is %zu",
                       size / array->element->size, count);
}

static bool read_struct(struct reader *reader, const struct format_node *node, char *value,
                        const struct sequel *sequel)
{
    size_t *sizes = calloc(node->member_count + 1, sizeof *sizes);

    if (!sizes) {
        return format_fail(reader->error, reader->at, "out of memory");
    }

    bool is_read = expect(reader, '{');

    for (size_t i = 0; is_read && i < node->member_count; i++) {
        const struct format_node *member = node->members[i];
        const struct sequel inner = sequel_of_item(i + 1 == node->member_count, '}', sequel);
        char *place = value + member->offset;

        is_read = (i == 0 || expect(reader, ',')) &&
                  (member->kind == FORMAT_VARIABLE_ARRAY
                       ? read_variable_array(reader, member, place, &sizes[i], &inner)
                       : read_node(reader, member, place, &inner));
    }
    for (size_t i = 0; is_read && i < node->member_count; i++) {
        is_read = node->members[i]->kind != FORMAT_VARIABLE_ARRAY ||
                  check_count(reader, node->members[i], value, sizes[i]);
    }
    free(sizes);
    return is_read && expect(reader, '}');
}

static bool read_pointer(struct reader *reader, const struct format_node *target, char *value,
                         const struct sequel *sequel)
{
    if (!accept(reader, '*')) {
        return read_null(reader, '*');
    }
    if (++reader->depth > MAX_NESTING) {
        return format_fail(reader->error, reader->at, "pointers are nested more than %d deep",
                           MAX_NESTING);
    }

    char *block = allocate_part(reader, target->size);
    bool is_read = block && read_node(reader, target, block, sequel);

    format_store_pointer(value, block);
    reader->depth--;
    return is_read;
}

static bool read_node(struct reader *reader, const struct format_node *node, char *value,
                      const struct sequel *sequel)
{
    switch (node->kind) {
    case FORMAT_CHAR:
        return read_character(reader, value, sequel);
    case FORMAT_STRING:
        return read_string(reader, value, sequel);
    case FORMAT_OPAQUE:
        return read_opaque(reader, value, node->size);
    case FORMAT_STRUCT:
        return read_struct(reader, node, value, sequel);
    case FORMAT_FIXED_ARRAY:
        return read_fixed_rows(reader, node, &value, 0, sequel);
    case FORMAT_POINTER:
        return read_pointer(reader, node->element, value, sequel);
    case FORMAT_SELF_POINTER:
        return read_pointer(reader, node->parent, value, sequel);
    case FORMAT_RESERVED:
        return read_null(reader, '?');
    default:
        return read_scalar(reader, node, value);
    }
}

static bool read_line_end(struct reader *reader)
{
    while (is_one_of(character_at(reader, reader->at), " \t\r")) {
        reader->at++;
    }
    return follows(reader, reader->at, NULL) || expected(reader, "the end of the line");
}

void *value_read(const struct format *format, FILE *stream, struct format_error *error)
{
    struct reader reader = {.stream = stream, .error = error};
    char *value = allocate_part(&reader, format_size(format));
    bool is_read =
        value && read_node(&reader, format_root(format), value, NULL) && read_line_end(&reader);

    /* Looking for a break may have taken the start of the next line. */
    while (reader.text.end > reader.at + 1) {
        ungetc((unsigned char)reader.text.bytes[--reader.text.end], stream);
    }
    for (size_t at = 0; !is_read && at < reader.blocks.end; at += sizeof(void *)) {
        free(format_load_pointer(reader.blocks.bytes + at));
    }
    buffer_finish(&reader.blocks);
    buffer_finish(&reader.text);
    return is_read ? value : NULL;
}
