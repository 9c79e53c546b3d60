/* Included files have headers of their own. Their declarations are written here too, but to a
 * stream that is thrown away, so that their C names are known to be taken. */
#include "formats/generator/header.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    FORM_WIDTH = 92 /* of one line's share of a long format */
};

/* What each format of a declaration adds to the name of its C type, and of its macros. */
static const struct role {
    const char *type_suffix;
    const char *macro_suffix;
} roles[][MAX_PAYLOADS] = {
    [DECLARATION_ENUM] = {{"", ""}},
    [DECLARATION_TYPE] = {{"", ""}},
    [DECLARATION_MESSAGE] = {{"_message", ""}},
    [DECLARATION_QUERY] = {{"_query", ""}, {"_reply", "_REPLY"}},
    [DECLARATION_TASK] = {{"_goal", ""}, {"_result", "_RESULT"}, {"_progress", "_PROGRESS"}},
};

/* The keywords of both languages, and what their compilers and basic headers define. */
static const char reserved_words[] =
    " alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t"
    " char32_t class co_await co_return co_yield compl concept const const_cast consteval constexpr"
    " constinit continue decltype default delete do double dynamic_cast else enum errno explicit"
    " export extern false float for friend goto if inline int int8_t int16_t int32_t int64_t linux"
    " long mutable namespace new noexcept not not_eq nullptr operator or or_eq private protected"
    " public register reinterpret_cast requires restrict return short signed sizeof static"
    " static_assert static_cast struct switch template this thread_local throw true try typedef"
    " typeid typename typeof uint8_t uint16_t uint32_t uint64_t union unix unsigned using virtual"
    " void volatile wchar_t while xor xor_eq EOF NULL ";

struct c_name {
    struct c_name *next;
    const char *name;
    const struct source_file *file;
    int line;
    bool is_member; /* members may share a name with each other */
};

struct writer {
    struct definitions *definitions;
    struct c_name *taken;
    FILE *out;
    const struct declaration *declaration;
    const struct payload *payload; /* NULL in a constant */
};

#define print(writer, ...) definitions_print((writer)->definitions, __VA_ARGS__)
#define fail(writer, ...)                                                                          \
    definitions_fail((writer)->definitions, (writer)->declaration->file, __VA_ARGS__)

static bool define_types(struct writer *writer, const struct format_node *node, const char *tag);

static int line_of(const struct writer *writer, const struct format_node *node)
{
    return payload_line(writer->payload, node->text_offset);
}

static char *upper_case(char *text)
{
    for (char *letter = text; *letter; letter++) {
        *letter = (char)toupper((unsigned char)*letter);
    }
    return text;
}

static bool is_in_capitals(const char *name)
{
    return !strpbrk(name, "abcdefghijklmnopqrstuvwxyz");
}

static bool take_name(struct writer *writer, const char *name, int line, bool is_member)
{
    if (strstr(reserved_words, print(writer, " %s ", name)) ||
        (name[0] == '_' && (name[1] == '_' || isupper((unsigned char)name[1])))) {
        return fail(writer, line, "'%s' is reserved in C or C++; choose another name", name);
    }
    /* Only a macro can get in a member's way. */
    if (is_member && !is_in_capitals(name)) {
        return true;
    }
    for (const struct c_name *other = writer->taken; other; other = other->next) {
        if (strcmp(other->name, name) == 0 && !(is_member && other->is_member)) {
            return fail(writer, line, "the C name '%s' is already taken by %s:%d", name,
                        other->file->path, other->line);
        }
    }

    struct c_name *taken = definitions_allocate(writer->definitions, sizeof *taken);

    *taken = (struct c_name){writer->taken, name, writer->declaration->file, line, is_member};
    writer->taken = taken;
    return true;
}

static bool has_tag(const struct format_node *node)
{
    return node->kind == FORMAT_STRUCT || (node->kind == FORMAT_ENUM && node->value_names);
}

static bool is_empty(const struct format_node *node)
{
    return node->kind == FORMAT_STRUCT && node->member_count == 0;
}

/* Follows a name to the format that was written out, and sets `*tag` to what that is called. */
static const struct format_node *resolve(struct writer *writer, const struct format_node *node,
                                         const char **tag)
{
    while (node->alias) {
        const struct declaration *named = definitions_find(writer->definitions, node->alias);

        node = named->payloads[0].root;
        *tag = print(writer, "%s%s", named->name, roles[named->kind][0].type_suffix);
    }
    return node;
}

/* An array or pointer passes its tag on to its element, unless it has a typedef of its own. */
static const char *element_tag(struct writer *writer, const struct format_node *node,
                               const char *tag)
{
    return node->parent ? tag : print(writer, "%s_item", tag);
}

static const char *type_name(struct writer *writer, const struct format_node *node, const char *tag)
{
    node = resolve(writer, node, &tag);
    if (is_empty(node)) {
        return "void";
    }
    if (!has_tag(node)) {
        return print(writer, "%s_type", tag);
    }
    return print(writer, "%s %s", node->kind == FORMAT_STRUCT ? "struct" : "enum", tag);
}

/* Builds a C declaration from the inside out. All that a value points to is const, as a received
 * value is the library's and a sent one is only read. `tag` is that of the struct or enum at the
 * heart of `node`, or for "*!" that of its owner. */
static const char *declare(struct writer *writer, const struct format_node *node,
                           const char *declarator, bool is_const, const char *tag)
{
    const char *qualifier = is_const ? "const " : "";

    /* No member uses a typedef, since C++ forbids a member of the same name beside it. */
    node = resolve(writer, node, &tag);
    if (has_tag(node)) {
        return print(writer, "%s%s %s", qualifier, type_name(writer, node, tag), declarator);
    }
    switch (node->kind) {
    case FORMAT_FIXED_ARRAY:
        declarator = declarator[0] == '*' ? print(writer, "(%s)", declarator) : declarator;
        for (size_t i = 0; i < node->dimension_count; i++) {
            declarator = print(writer, "%s[%zu]", declarator, node->dimensions[i].value);
        }
        return declare(writer, node->element, declarator, is_const, element_tag(writer, node, tag));
    case FORMAT_VARIABLE_ARRAY:
    case FORMAT_POINTER:
        return declare(writer, node->element, print(writer, "*%s%s", qualifier, declarator), true,
                       element_tag(writer, node, tag));
    case FORMAT_SELF_POINTER:
        return print(writer, "const struct %s *%s", tag, declarator);
    case FORMAT_STRING:
        return print(writer, "const char *%s%s", qualifier, declarator);
    case FORMAT_ENUM:
        return print(writer, "%sint %s", qualifier, declarator);
    default:
        return print(writer, "%s%s %s", qualifier, node->primitive->c_type, declarator);
    }
}

static const char *member_tag(struct writer *writer, const struct format_node *member,
                              const char *owner)
{
    return member->kind == FORMAT_SELF_POINTER ? owner
                                               : print(writer, "%s_%s", owner, member->name);
}

static bool define_struct(struct writer *writer, const struct format_node *node, const char *tag)
{
    for (size_t i = 0; i < node->member_count; i++) {
        const struct format_node *member = node->members[i];

        if (!member->name) {
            return fail(writer, line_of(writer, member), "member %zu needs a name after its type",
                        i + 1);
        }
        if (!take_name(writer, member->name, line_of(writer, member), true) ||
            !define_types(writer, member, member_tag(writer, member, tag))) {
            return false;
        }
    }
    fprintf(writer->out, "struct %s {\n", tag);
    for (size_t i = 0; i < node->member_count; i++) {
        const struct format_node *member = node->members[i];

        fprintf(writer->out, "    %s;\n",
                declare(writer, member, member->name, false, member_tag(writer, member, tag)));
    }
    fputs("};\n", writer->out);
    return take_name(writer, tag, line_of(writer, node), false);
}

static bool define_enum(struct writer *writer, const struct format_node *node, const char *tag)
{
    int line = line_of(writer, node);

    fprintf(writer->out, "enum %s {\n", tag);
    for (size_t i = 0; i <= node->largest_value; i++) {
        const char *name = upper_case(print(writer, "%s_%s", tag, node->value_names[i]));

        if (name[strspn(name, FORMAT_LETTERS FORMAT_DIGITS)] != '\0') {
            return fail(writer, line, "'%s' cannot name a value", node->value_names[i]);
        }
        if (!take_name(writer, name, line, false)) {
            return false;
        }
        fprintf(writer->out, "    %s = %zu,\n", name, i);
    }
    fputs("};\n", writer->out);
    return take_name(writer, tag, line, false);
}

/* Defines the structs and enums that are written out in `node`, innermost first. */
static bool define_types(struct writer *writer, const struct format_node *node, const char *tag)
{
    int line = line_of(writer, node);

    if (node->kind == FORMAT_OPAQUE) {
        return fail(writer, line, "an opaque run has no C type; write [uint8:%zu]", node->size);
    }
    if (node->kind == FORMAT_RESERVED) {
        return fail(writer, line, "'%s' is reserved and cannot be sent", node->primitive->name);
    }
    if (node->size == 0 && (node->parent || !is_empty(node))) {
        return fail(writer, line, "C has no empty %s",
                    node->kind == FORMAT_STRUCT ? "struct" : "array");
    }
    if (node->alias || is_empty(node)) {
        return true;
    }
    if (node->element) {
        return define_types(writer, node->element, element_tag(writer, node, tag));
    }
    if (node->kind == FORMAT_STRUCT) {
        return define_struct(writer, node, tag);
    }
    return !has_tag(node) || define_enum(writer, node, tag);
}

static bool define_macro(struct writer *writer, const char *suffix, const char *value)
{
    const char *name = upper_case(print(writer, "%s%s", writer->declaration->name, suffix));

    fprintf(writer->out, "#define %s %s\n", name, value);
    return take_name(writer, name, writer->declaration->line, false);
}

/* Breaks a long format after its spaces. No character of a format needs an escape. */
static const char *quote_form(struct writer *writer, const char *form)
{
    size_t left = strlen(form);

    if (left <= FORM_WIDTH / 2) {
        return print(writer, "\"%s\"", form);
    }

    char *text = NULL;
    size_t size = 0;
    FILE *out = require_memory(open_memstream(&text, &size));

    while (left > 0) {
        const char *space = left > FORM_WIDTH ? memrchr(form, ' ', FORM_WIDTH) : NULL;
        size_t length = space ? (size_t)(space + 1 - form) : left;

        fprintf(out, "\\\n    \"%.*s\"%s", (int)length, form, length < left ? " " : "");
        form += length;
        left -= length;
    }

    const char *quoted = print(writer, "%s", (char *)require_memory(fclose(out) ? NULL : text));

    free(text);
    return quoted;
}

static bool write_payload(struct writer *writer, const struct role *role)
{
    const struct format_node *root = writer->payload->root;
    const char *tag = print(writer, "%s%s", writer->declaration->name, role->type_suffix);
    const char *type = type_name(writer, root, tag);

    if (!define_types(writer, root, tag)) {
        return false;
    }
    if (!root->alias && !has_tag(root)) {
        fprintf(writer->out, "typedef %s;\n", declare(writer, root, type, false, tag));
        if (!take_name(writer, type, writer->payload->line, false)) {
            return false;
        }
    }
    return define_macro(writer, print(writer, "%s_TYPE", role->macro_suffix), type) &&
           define_macro(writer, print(writer, "%s_FORM", role->macro_suffix),
                        quote_form(writer, writer->payload->form));
}

static bool write_declaration(struct writer *writer, const struct declaration *declaration)
{
    const char *value = declaration->value;

    writer->declaration = declaration;
    fputc('\n', writer->out);
    if (declaration->kind == DECLARATION_INCLUDE) {
        fprintf(writer->out, "#include \"%.*s.h\"\n", (int)(strrchr(value, '.') - value), value);
        return true;
    }
    if (declaration->kind == DECLARATION_CONST) {
        return define_macro(writer, "", value[0] == '-' ? print(writer, "(%s)", value) : value);
    }

    bool is_on_bus = declaration->kind != DECLARATION_ENUM && declaration->kind != DECLARATION_TYPE;

    if (is_on_bus && !define_macro(writer, "_MSG", print(writer, "\"%s\"", declaration->name))) {
        return false;
    }
    for (size_t i = 0; i < declaration->payload_count; i++) {
        writer->payload = &declaration->payloads[i];
        if (!write_payload(writer, &roles[declaration->kind][i])) {
            return false;
        }
    }
    return true;
}

char *header_text(struct definitions *definitions)
{
    char *text = NULL;
    size_t length = 0;
    FILE *kept = require_memory(open_memstream(&text, &length));
    FILE *discarded = require_memory(fopencookie(NULL, "w", (cookie_io_functions_t){0}));
    struct writer writer = {.definitions = definitions};
    bool written = true;

    fprintf(kept,
            "/* Generated from %s by convoy-generate. Edit that file, not this one. */\n"
            "#pragma once\n\n#include <stdint.h>\n",
            basename(definitions->files->path));
    for (const struct declaration *next = definitions->declarations; next && written;
         next = next->next) {
        writer.out = next->file == definitions->files ? kept : discarded;
        written = write_declaration(&writer, next);
    }
    fclose(discarded);
    require_memory(fclose(kept) == 0 ? text : NULL);
    if (!written) {
        free(text);
        return NULL;
    }
    return text;
}
