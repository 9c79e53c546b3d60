/* The life cycle of formats and conversions. */
#include "formats/format.h"

#include "formats/match.h"
#include "formats/plan.h"

#include <stdlib.h>

struct format_conversion {
    struct format_pool pool;
    const struct format_plan *plans[2];
};

static bool build(struct format *format, const char *text, const struct format_names *names,
                  size_t *used, struct format_error *error)
{
    format->root = format_tree_parse(&format->pool, text, names, used, error);
    if (!format->root) {
        return false;
    }
    format->text = format_node_text(format->root);
    if (!format->text ||
        !format_plans_compile(&format->pool, format->root, format->root, format->plans)) {
        return format_fail(error, 0, "out of memory");
    }
    return true;
}

struct format *format_parse_prefix(const char *text, const struct format_names *names, size_t *used,
                                   struct format_error *error)
{
    struct format *format = calloc(1, sizeof *format);
    size_t ignored;

    if (!format) {
        format_fail(error, 0, "out of memory");
        return NULL;
    }
    if (!build(format, text ? text : "", names, used ? used : &ignored, error)) {
        format_destroy(format);
        return NULL;
    }
    return format;
}

struct format *format_parse(const char *text, const struct format_names *names,
                            struct format_error *error)
{
    size_t used = 0;
    struct format *format = format_parse_prefix(text, names, &used, error);

    if (!format || !text) {
        format_destroy(format);
        return NULL;
    }
    used += strspn(text + used, FORMAT_SPACE);
    if (text[used] != '\0') {
        format_fail(error, used, "unexpected '%.40s' after the format", text + used);
        format_destroy(format);
        return NULL;
    }
    return format;
}

void format_destroy(struct format *format)
{
    if (format) {
        format_pool_finish(&format->pool);
        free(format->text);
        free(format);
    }
}

const struct format_node *format_root(const struct format *format)
{
    return format->root;
}

const char *format_text(const struct format *format)
{
    return format->text;
}

size_t format_size(const struct format *format)
{
    return format->root->size;
}

bool format_is_flat(const struct format *format)
{
    return format->plans[0]->flat;
}

bool format_unmarshal(const struct format *format, struct format_bytes input,
                      const struct format_allocator *allocator, void *value,
                      struct format_error *error)
{
    return format_plan_read(format->plans[input.swapped], &input, allocator, value, error);
}

struct format_conversion *format_conversion_create(const struct format *from,
                                                   const struct format *to,
                                                   struct format_error *error)
{
    if (!format_match(from->root, to->root, error)) {
        return NULL;
    }

    struct format_conversion *conversion = calloc(1, sizeof *conversion);

    if (!conversion ||
        !format_plans_compile(&conversion->pool, from->root, to->root, conversion->plans)) {
        format_fail(error, 0, "out of memory");
        format_conversion_destroy(conversion);
        return NULL;
    }
    return conversion;
}

void format_conversion_destroy(struct format_conversion *conversion)
{
    if (conversion) {
        format_pool_finish(&conversion->pool);
        free(conversion);
    }
}

bool format_convert(const struct format_conversion *conversion, struct format_bytes input,
                    const struct format_allocator *allocator, void *value,
                    struct format_error *error)
{
    return format_plan_read(conversion->plans[input.swapped], &input, allocator, value, error);
}
