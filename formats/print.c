/* The text is wrapped at 80 columns and cut off after five lines.
 *
 * `tail` is how many brackets and commas directly follow a value. A line is broken early enough for
 * them to stay on it. */
#include "formats/print.h"

#include "formats/tree.h"

#include <inttypes.h>

enum {
    COLUMNS = 80,
    MAX_LINES = 5,
    OPENING_RESERVE = 10,
};

struct printer {
    FILE *stream;
    size_t column;
    unsigned lines;
    bool is_cut_off;
};

static void print_node(struct printer *printer, const struct format_node *node, const char *value,
                       size_t tail);

/* False if the text has been cut off. */
static bool make_room(struct printer *printer, size_t length, size_t reserve)
{
    if (!printer->is_cut_off && printer->column + length + reserve > COLUMNS) {
        printer->is_cut_off = ++printer->lines == MAX_LINES;
        fputs(printer->is_cut_off ? "\n ..." : "\n ", printer->stream);
        printer->column = 1;
    }
    printer->column += length;
    return !printer->is_cut_off;
}

static void put(struct printer *printer, const char *text, size_t reserve)
{
    if (make_room(printer, strlen(text), reserve)) {
        fputs(text, printer->stream);
    }
}

static void put_comma(struct printer *printer)
{
    put(printer, ",", 0);
    if (!printer->is_cut_off && printer->column != COLUMNS) {
        fputc(' ', printer->stream);
        printer->column++;
    }
}

static uint64_t load_unsigned(const char *value, size_t size)
{
    union {
        uint8_t u8;
        uint16_t u16;
        uint32_t u32;
        uint64_t u64;
    } number;

    memcpy(&number, value, size);
    switch (size) {
    case sizeof number.u8:
        return number.u8;
    case sizeof number.u16:
        return number.u16;
    case sizeof number.u32:
        return number.u32;
    default:
        return number.u64;
    }
}

static int64_t load_signed(const char *value, size_t size)
{
    uint64_t sign = UINT64_C(1) << (size * 8 - 1);

    return (int64_t)((load_unsigned(value, size) ^ sign) - sign);
}

static double load_real(const char *value, size_t size)
{
    union {
        float narrow;
        double wide;
    } number;

    memcpy(&number, value, size);
    return size == sizeof number.narrow ? number.narrow : number.wide;
}

static void print_byte(struct printer *printer, const char *value, size_t size, size_t tail)
{
    char text[8];

    snprintf(text, sizeof text, "%#x", (unsigned)load_unsigned(value, size));
    put(printer, text, tail);
}

static void print_number(struct printer *printer, const struct format_node *node, const char *value,
                         size_t tail)
{
    char text[320]; /* the largest double has 309 digits */

    if (node->size == 1 || node->primitive == format_primitive_find("twobyte")) {
        print_byte(printer, value, node->size, tail);
        return;
    }
    if (node->kind == FORMAT_REAL) {
        snprintf(text, sizeof text, "%.2f", load_real(value, node->size));
    } else if (node->kind == FORMAT_UNSIGNED) {
        snprintf(text, sizeof text, "%" PRIu64, load_unsigned(value, node->size));
    } else {
        snprintf(text, sizeof text, "%" PRId64, load_signed(value, node->size));
    }
    put(printer, text, tail);
}

static void print_string(struct printer *printer, const char *string, size_t tail)
{
    put(printer, "\"", tail);
    put(printer, string ? string : "NULL", tail);
    put(printer, "\"", tail);
}

static void print_opaque(struct printer *printer, const char *value, size_t size, size_t tail)
{
    put(printer, "(", OPENING_RESERVE);
    for (size_t i = 0; i < size && !printer->is_cut_off; i++) {
        print_byte(printer, value + i, 1, i + 1 < size ? 1 : tail + 1);
        if (i + 1 < size) {
            put_comma(printer);
        }
    }
    put(printer, ")", tail);
}

/* Returns the element that follows the last one printed. */
static const char *print_rows(struct printer *printer, const struct format_node *array,
                              const char *owner, const char *element, size_t dimension, size_t tail)
{
    if (dimension == array->dimension_count) {
        print_node(printer, array->element, element, tail);
        return element + array->element->size;
    }

    bool is_fixed = array->kind == FORMAT_FIXED_ARRAY;
    size_t count = format_array_extent(array, owner, dimension);

    put(printer, is_fixed ? "[" : "<", OPENING_RESERVE);
    for (size_t i = 0; i < count && !printer->is_cut_off; i++) {
        element =
            print_rows(printer, array, owner, element, dimension + 1, i + 1 < count ? 1 : tail + 1);
        if (i + 1 < count) {
            put_comma(printer);
        }
    }
    put(printer, is_fixed ? "]" : ">", tail);
    return element;
}

static void print_struct(struct printer *printer, const struct format_node *node, const char *value,
                         size_t tail)
{
    put(printer, "{", OPENING_RESERVE);
    for (size_t i = 0; i < node->member_count && !printer->is_cut_off; i++) {
        bool is_last = i + 1 == node->member_count;

        print_node(printer, node->members[i], value + node->members[i]->offset,
                   is_last ? tail + 1 : 1);
        if (!is_last) {
            put_comma(printer);
        }
    }
    put(printer, "}", tail);
}

static void print_target(struct printer *printer, const struct format_node *node, const char *value,
                         size_t tail)
{
    const char *target = format_load_pointer(value);

    if (!target || node->kind == FORMAT_RESERVED) {
        put(printer, target ? "?" : "NULL", tail);
    } else if (node->kind == FORMAT_VARIABLE_ARRAY) {
        print_rows(printer, node, value - node->offset, target, 0, tail);
    } else {
        put(printer, "*", OPENING_RESERVE);
        print_node(printer, node->kind == FORMAT_POINTER ? node->element : node->parent, target,
                   tail);
    }
}

static void print_node(struct printer *printer, const struct format_node *node, const char *value,
                       size_t tail)
{
    switch (node->kind) {
    case FORMAT_SIGNED:
    case FORMAT_UNSIGNED:
    case FORMAT_REAL:
        print_number(printer, node, value, tail);
        break;
    case FORMAT_CHAR:
        put(printer, (char[]){*value, '\0'}, tail);
        break;
    case FORMAT_BOOLEAN:
        put(printer, load_unsigned(value, node->size) ? "True" : "False", tail);
        break;
    case FORMAT_STRING:
        print_string(printer, format_load_pointer(value), tail);
        break;
    case FORMAT_OPAQUE:
        print_opaque(printer, value, node->size, tail);
        break;
    case FORMAT_ENUM:
        if (node->value_names && load_unsigned(value, node->size) <= node->largest_value) {
            put(printer, node->value_names[load_unsigned(value, node->size)], tail);
        } else {
            print_number(printer, node, value, tail);
        }
        break;
    case FORMAT_STRUCT:
        print_struct(printer, node, value, tail);
        break;
    case FORMAT_FIXED_ARRAY:
        print_rows(printer, node, NULL, value, 0, tail);
        break;
    default:
        print_target(printer, node, value, tail);
    }
}

void format_print(const struct format *format, FILE *stream, const void *value)
{
    struct printer printer = {.stream = stream};

    print_node(&printer, format_root(format), value, 0);
    fputc('\n', stream);
}
