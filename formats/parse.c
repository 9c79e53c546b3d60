/* Recursive descent from a format's text to its tree. docs/formats.md has the grammar. */
#include "formats/tree.h"

#include <stdio.h>
#include <stdlib.h>

#define NAME_ENDS FORMAT_SPACE ",:{}[]<>"

enum {
    MAX_NAME = 255,
    MAX_MEMBERS = 4096,
    MAX_PARTS = 16384, /* names that mention others twice would otherwise grow without bound */
    MAX_QUOTED = 40,
};

struct parser {
    struct format_pool *pool;
    const struct format_names *names;
    struct format_error *error;
    const char *text;
    const char *next; /* always at the start of a token, or at the end */
    const char *used; /* the end of the last token taken */
    unsigned depth;
    unsigned parts;

    const char *expanding[FORMAT_MAX_DEPTH]; /* the names being expanded, outermost first */
    unsigned expansions;
    size_t expansion_offset; /* of the outermost, since offsets are into the caller's text */
    bool error_names_format;
};

static struct format_node *parse_format(struct parser *parser, bool is_member);

static size_t here(const struct parser *parser)
{
    return parser->expansions ? parser->expansion_offset : (size_t)(parser->next - parser->text);
}

static void advance(struct parser *parser, size_t length)
{
    parser->used = parser->next + length;
    parser->next = parser->used + strspn(parser->used, FORMAT_SPACE);
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Zero if no name comes next. */
static size_t name_length(const struct parser *parser)
{
    char first = *parser->next;

    return is_digit(first) || first == '*' || first == '!' ? 0 : strcspn(parser->next, NAME_ENDS);
}

static bool expected(const struct parser *parser, const char *what)
{
    size_t length = strcspn(parser->next, NAME_ENDS);

    if (*parser->next == '\0') {
        return format_fail(parser->error, here(parser), "expected %s, but the format ends", what);
    }
    length = length > MAX_QUOTED ? MAX_QUOTED : length;
    return format_fail(parser->error, here(parser), "expected %s, found '%.*s'", what,
                       length > 0 ? (int)length : 1, parser->next);
}

static bool accept(struct parser *parser, char punctuation)
{
    if (*parser->next != punctuation) {
        return false;
    }
    advance(parser, 1);
    return true;
}

static bool expect(struct parser *parser, char punctuation, const char *what)
{
    return accept(parser, punctuation) || expected(parser, what);
}

/* Passes on the memory for one more part of the tree, or says why there is none. */
static void *count_part(struct parser *parser, void *memory)
{
    if (!memory) {
        format_fail(parser->error, here(parser), "out of memory");
    } else if (++parser->parts > MAX_PARTS) {
        format_fail(parser->error, here(parser), "the format has more than %d parts", MAX_PARTS);
        return NULL;
    }
    return memory;
}

static bool parse_name(struct parser *parser, const char *what, char name[MAX_NAME + 1])
{
    size_t length = name_length(parser);

    name[0] = '\0';
    if (length == 0) {
        return expected(parser, what);
    }
    if (length > MAX_NAME) {
        return format_fail(parser->error, here(parser), "a name is longer than %d bytes", MAX_NAME);
    }
    memcpy(name, parser->next, length);
    name[length] = '\0';
    advance(parser, length);
    return true;
}

static bool keep_name(struct parser *parser, const char *name, const char **kept)
{
    *kept = format_pool_copy(parser->pool, name, strlen(name));
    return *kept || format_fail(parser->error, here(parser), "out of memory");
}

static bool parse_kept_name(struct parser *parser, const char *what, const char **kept)
{
    char name[MAX_NAME + 1];

    return parse_name(parser, what, name) && keep_name(parser, name, kept);
}

static bool parse_number(struct parser *parser, const char *what, size_t *number)
{
    size_t length = strspn(parser->next, FORMAT_DIGITS);
    uint64_t value = 0;

    if (length == 0) {
        return expected(parser, what);
    }
    for (size_t i = 0; i < length; i++) {
        value = value * 10 + (uint64_t)(parser->next[i] - '0');
        if (value > INT32_MAX) {
            return format_fail(parser->error, here(parser), "a number is more than %d", INT32_MAX);
        }
    }
    *number = (size_t)value;
    advance(parser, length);
    return true;
}

static bool parse_enum(struct parser *parser, struct format_node *node)
{
    size_t count = 0;

    node->kind = FORMAT_ENUM;
    if (accept(parser, ':')) {
        return parse_number(parser, "the enum's largest value", &node->largest_value) &&
               expect(parser, '}', "'}'");
    }
    do {
        node->value_names = count_part(parser, format_pool_grow(parser->pool, node->value_names,
                                                                count, sizeof *node->value_names));
        if (!node->value_names ||
            !parse_kept_name(parser, "the name of a value", &node->value_names[count])) {
            return false;
        }
        node->largest_value = count++;
    } while (accept(parser, ','));
    return expect(parser, '}', "',' or '}'");
}

static bool parse_member_name(struct parser *parser, struct format_node *member)
{
    size_t offset = here(parser);
    const char *name = NULL;

    if (!parse_kept_name(parser, "a name", &name)) {
        return false;
    }

    const struct format_primitive *primitive = format_primitive_find(name);

    if (primitive && primitive->kind != FORMAT_RESERVED) {
        return format_fail(parser->error, offset,
                           "'%s' is a type and cannot name a member; is a comma missing?", name);
    }
    if (name[strspn(name, FORMAT_LETTERS FORMAT_DIGITS)] != '\0') {
        return format_fail(parser->error, offset,
                           "a member's name has only letters, digits and '_', unlike '%s'", name);
    }
    member->name = name;
    return true;
}

static bool parse_member(struct parser *parser, struct format_node *owner)
{
    if (owner->member_count == MAX_MEMBERS) {
        return format_fail(parser->error, here(parser), "a struct has more than %d members",
                           MAX_MEMBERS);
    }

    struct format_node *member = parse_format(parser, true);

    if (!member || (name_length(parser) > 0 && !parse_member_name(parser, member))) {
        return false;
    }
    if (member->kind == FORMAT_OPAQUE && member->size == 0) {
        return format_fail(parser->error, member->text_offset,
                           "an opaque run of 0 bytes has no alignment, so it cannot be a member");
    }
    owner->members =
        format_pool_grow(parser->pool, owner->members, owner->member_count, sizeof member);
    if (!owner->members) {
        return format_fail(parser->error, here(parser), "out of memory");
    }
    member->parent = owner;
    member->index = owner->member_count;
    owner->members[owner->member_count++] = member;
    return true;
}

static bool parse_braces(struct parser *parser, struct format_node *node)
{
    const size_t keyword = strlen("enum");

    if (name_length(parser) == keyword && strncmp(parser->next, "enum", keyword) == 0) {
        advance(parser, keyword);
        return parse_enum(parser, node);
    }
    node->kind = FORMAT_STRUCT;
    if (accept(parser, '}')) {
        return true;
    }
    do {
        if (!parse_member(parser, node)) {
            return false;
        }
    } while (accept(parser, ','));
    return expect(parser, '}', "',' or '}'") &&
           format_members_resolve(parser->pool, node, parser->error);
}

static bool parse_element(struct parser *parser, struct format_node *node)
{
    node->element = parse_format(parser, false);
    if (!node->element) {
        return false;
    }
    node->element->parent = node;
    return true;
}

static bool parse_dimension(struct parser *parser, struct format_node *node)
{
    node->dimensions =
        count_part(parser, format_pool_grow(parser->pool, node->dimensions, node->dimension_count,
                                            sizeof *node->dimensions));
    if (!node->dimensions) {
        return false;
    }

    struct format_dimension *dimension = &node->dimensions[node->dimension_count++];

    dimension->text_offset = here(parser);
    if (node->kind == FORMAT_FIXED_ARRAY) {
        return parse_number(parser, "the array's size", &dimension->value);
    }
    if (name_length(parser) > 0) {
        return parse_kept_name(parser, "a name", &dimension->name);
    }
    return parse_number(parser, "a member's name or position", &dimension->value);
}

static bool parse_element_and_dimensions(struct parser *parser, struct format_node *node)
{
    if (!parse_element(parser, node) || !expect(parser, ':', "':' and the array's dimensions")) {
        return false;
    }
    do {
        if (!parse_dimension(parser, node)) {
            return false;
        }
    } while (accept(parser, ','));
    return true;
}

/* "[3:short]" is reversed, while "[3:4]" is four opaque runs of three bytes. */
static bool is_reversed_array(const char *text)
{
    if (!is_digit(*text)) {
        return false;
    }
    text += strspn(text, FORMAT_DIGITS FORMAT_SPACE);
    return *text == ':' && !is_digit(text[1 + strspn(text + 1, FORMAT_SPACE)]);
}

static bool parse_fixed_array(struct parser *parser, struct format_node *node)
{
    node->kind = FORMAT_FIXED_ARRAY;
    if (is_reversed_array(parser->next)) {
        return parse_dimension(parser, node) && expect(parser, ':', "':'") &&
               parse_element(parser, node) && expect(parser, ']', "']'");
    }
    return parse_element_and_dimensions(parser, node) && expect(parser, ']', "',' or ']'");
}

static bool parse_bracketed(struct parser *parser, struct format_node *node, bool is_member)
{
    if (accept(parser, '{')) {
        return parse_braces(parser, node);
    }
    if (accept(parser, '[')) {
        return parse_fixed_array(parser, node);
    }
    if (accept(parser, '<')) {
        node->kind = FORMAT_VARIABLE_ARRAY;
        if (!is_member) {
            return format_fail(parser->error, node->text_offset,
                               "a variable array must be a direct member of a struct");
        }
        return parse_element_and_dimensions(parser, node) && expect(parser, '>', "',' or '>'");
    }
    if (!expect(parser, '*', "a format")) {
        return false;
    }
    if (accept(parser, '!')) {
        node->kind = FORMAT_SELF_POINTER;
        return is_member || format_fail(parser->error, node->text_offset,
                                        "'*!' must be a direct member of a struct");
    }
    node->kind = FORMAT_POINTER;
    return parse_element(parser, node);
}

static bool parse_nested(struct parser *parser, struct format_node *node, bool is_member)
{
    if (parser->depth == FORMAT_MAX_DEPTH) {
        return format_fail(parser->error, here(parser), "the format is nested more than %d deep",
                           FORMAT_MAX_DEPTH);
    }
    parser->depth++;

    bool parsed = parse_bracketed(parser, node, is_member);

    parser->depth--;
    return parsed;
}

/* A copy of the text bound to a name, since a further look-up may reuse the original's memory. */
static char *look_up(struct parser *parser, const char *name, size_t offset)
{
    for (unsigned i = 0; i < parser->expansions; i++) {
        if (strcmp(parser->expanding[i], name) == 0) {
            format_fail(parser->error, offset, "'%s' mentions itself; use '*!' for a list", name);
            return NULL;
        }
    }
    if (parser->expansions == FORMAT_MAX_DEPTH) {
        format_fail(parser->error, offset, "names are nested more than %d deep", FORMAT_MAX_DEPTH);
        return NULL;
    }

    const char *text = parser->names ? parser->names->look_up(name, parser->names->data) : NULL;

    if (!text) {
        format_fail(parser->error, offset, "unknown type '%s'", name);
        return NULL;
    }
    return strdup(text) ?: count_part(parser, NULL);
}

static void name_format_in_error(struct parser *parser, const char *name)
{
    if (parser->error && !parser->error_names_format) {
        struct format_error inner = *parser->error;

        format_fail(parser->error, inner.offset, "in '%.*s': %s", MAX_QUOTED, name, inner.message);
        parser->error_names_format = true;
    }
}

/* Text after a bound format is ignored, as it is in CMU IPC. */
static struct format_node *expand(struct parser *parser, const char *name, size_t offset)
{
    const char *resume = parser->used;
    const char *alias = NULL;
    char *text = keep_name(parser, name, &alias) ? look_up(parser, name, offset) : NULL;

    if (!text) {
        return NULL;
    }
    parser->expansion_offset = offset;
    parser->expanding[parser->expansions++] = alias;
    parser->next = text;
    advance(parser, 0);

    struct format_node *node = count_part(parser, text) ? parse_format(parser, false) : NULL;

    parser->expansions--;
    parser->next = resume;
    advance(parser, 0);
    free(text);
    if (!node) {
        name_format_in_error(parser, name);
        return NULL;
    }
    node->alias = alias;
    return node;
}

static struct format_node *parse_format(struct parser *parser, bool is_member)
{
    size_t offset = here(parser);
    const struct format_primitive *primitive = NULL;

    if (name_length(parser) > 0) {
        char name[MAX_NAME + 1];

        if (!parse_name(parser, "a format", name)) {
            return NULL;
        }
        primitive = format_primitive_find(name);
        if (!primitive) {
            return expand(parser, name, offset);
        }
    }

    struct format_node *node = count_part(parser, format_pool_allocate(parser->pool, sizeof *node));
    bool parsed = true;

    if (!node) {
        return NULL;
    }
    node->text_offset = offset;
    if (primitive) {
        node->kind = primitive->kind;
        node->primitive = primitive;
    } else if (is_digit(*parser->next)) {
        node->kind = FORMAT_OPAQUE;
        parsed = parse_number(parser, "a number", &node->size);
    } else {
        parsed = parse_nested(parser, node, is_member);
    }
    return parsed && format_node_lay_out(node, parser->error) ? node : NULL;
}

struct format_node *format_tree_parse(struct format_pool *pool, const char *text,
                                      const struct format_names *names, size_t *used,
                                      struct format_error *error)
{
    struct parser parser = {
        .pool = pool, .names = names, .error = error, .text = text, .next = text};

    advance(&parser, 0);

    struct format_node *root = parse_format(&parser, false);

    *used = (size_t)(parser.used - text);
    return root;
}
