/* Writes the dataclasses and declarations for the package `convoy` (docs/python.md). All that the
 * module imports gets a name with a leading underscore, out of the way of what the file declares.
 */
#include "formats/generator/python.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

static const char keywords[] =
    " False None True and as assert async await break class continue def del elif else except"
    " finally for from global if import in is lambda nonlocal not or pass raise return try while"
    " with yield ";

static const char *const libraries[] = {"builtins", "dataclasses", "enum", "convoy"};

static const char standard_folder[] = "/formats/messages";

struct taken_name {
    struct taken_name *next;
    const char *name;
};

struct writer {
    struct definitions *definitions;
    FILE *out;
    struct taken_name *taken;
    const struct source_file *file; /* and the line, that errors are laid to */
    int line;
    const struct format_node *owner; /* the struct whose fields are being written, if any */
};

#define print(writer, ...) definitions_print((writer)->definitions, __VA_ARGS__)
#define fail(writer, ...)                                                                          \
    definitions_fail((writer)->definitions, (writer)->file, (writer)->line, __VA_ARGS__)

static bool is_keyword(struct writer *writer, const char *name)
{
    return strstr(keywords, print(writer, " %s ", name)) != NULL;
}

static bool is_identifier(struct writer *writer, const char *name)
{
    return *name && !isdigit((unsigned char)*name) && !is_keyword(writer, name) &&
           name[strspn(name, FORMAT_LETTERS FORMAT_DIGITS)] == '\0';
}

static bool check_name(struct writer *writer, const char *name)
{
    for (const struct taken_name *other = writer->taken; other; other = other->next) {
        if (strcmp(other->name, name) == 0) {
            return fail(writer, "the Python name '%s' is already taken", name);
        }
    }
    return is_identifier(writer, name) ||
           fail(writer, "'%s' cannot be a name in Python; choose another", name);
}

static bool take_name(struct writer *writer, const char *name)
{
    struct taken_name *taken = definitions_allocate(writer->definitions, sizeof *taken);
    bool is_free = check_name(writer, name);

    *taken = (struct taken_name){writer->taken, name};
    writer->taken = taken;
    return is_free;
}

static const char *constant_name(struct writer *writer, const char *name)
{
    char *text = print(writer, "%s", name);

    for (char *letter = text; *letter; letter++) {
        *letter = (char)toupper((unsigned char)*letter);
    }
    return text;
}

/* "get_pose_query" gives "GetPoseQuery". A name such as "X" is left for the message itself. */
static const char *class_name(struct writer *writer, const char *tag)
{
    char *text = print(writer, "%s", tag);
    char *end = text;

    for (const char *letter = tag; *letter; letter++) {
        bool begins_word = letter == tag || letter[-1] == '_';

        if (*letter != '_') {
            *end++ = (char)(begins_word ? toupper((unsigned char)*letter) : *letter);
        }
    }
    *end = '\0';
    return strcmp(text, constant_name(writer, text)) == 0 ? print(writer, "%sValue", text) : text;
}

static const char *module_name(struct writer *writer, const struct source_file *file)
{
    const char *name = basename(file->path);

    return print(writer, "%.*s", (int)(strrchr(name, '.') - name), name);
}

static bool is_array(const struct format_node *node)
{
    return node->kind == FORMAT_FIXED_ARRAY || node->kind == FORMAT_VARIABLE_ARRAY;
}

static bool is_integer(const struct format_node *node)
{
    return node->kind == FORMAT_SIGNED || node->kind == FORMAT_UNSIGNED;
}

static bool has_class(const struct format_node *node)
{
    return node->member_count > 0 || node->value_names;
}

/* A node, with the snake-case name of the struct or enum at its heart, and the file of that. */
struct place {
    const struct format_node *node;
    const char *tag;
    const struct source_file *file;
};

/* Follows a name to the format that was written out. */
static struct place resolve(struct writer *writer, struct place place)
{
    while (place.node->alias) {
        const struct declaration *named = definitions_find(writer->definitions, place.node->alias);

        place = (struct place){named->payloads[0].root, named->name, named->file};
    }
    return place;
}

static struct place element_of(struct writer *writer, struct place place)
{
    const char *tag = place.node->parent ? place.tag : print(writer, "%s_item", place.tag);

    return (struct place){place.node->element, tag, place.file};
}

static struct place member_of(struct writer *writer, struct place owner, size_t index)
{
    const struct format_node *member = owner.node->members[index];
    bool is_self = member->kind == FORMAT_SELF_POINTER;

    return (struct place){
        member, is_self ? owner.tag : print(writer, "%s_%s", owner.tag, member->name), owner.file};
}

static const char *class_of(struct writer *writer, struct place place)
{
    const char *name = class_name(writer, place.tag);

    return place.file == writer->definitions->files
               ? name
               : print(writer, "_%s.%s", module_name(writer, place.file), name);
}

/* Inside a class, a field hides the built-in type of the same name. */
static const char *builtin(struct writer *writer, const char *name)
{
    bool is_hidden = writer->owner && format_node_member(writer->owner, name);

    return print(writer, "%s%s", is_hidden ? "_builtins." : "", name);
}

/* The most dimensions of any array that a member counts, or 0 if it counts none. */
static size_t widest_counted(const struct format_node *member)
{
    const struct format_node *owner = member->parent;
    size_t widest = 0;

    for (size_t i = 0; owner && i < owner->member_count; i++) {
        const struct format_node *array = owner->members[i];

        for (size_t j = 0; array->kind == FORMAT_VARIABLE_ARRAY && j < array->dimension_count;
             j++) {
            if (array->dimensions[j].value == member->index && array->dimension_count > widest) {
                widest = array->dimension_count;
            }
        }
    }
    return widest;
}

static const char *hint_of(struct writer *writer, struct place place);

static const char *array_hint(struct writer *writer, struct place place)
{
    size_t rank = 0;

    for (; is_array(place.node); place = resolve(writer, element_of(writer, place))) {
        rank += place.node->dimension_count;
    }

    bool is_numeric = is_integer(place.node) || place.node->kind == FORMAT_REAL;
    const char *hint = hint_of(writer, place);

    for (size_t i = place.node->kind == FORMAT_CHAR; i < rank; i++) {
        hint =
            print(writer, "%s[%s]", is_numeric ? "_convoy.Array" : builtin(writer, "list"), hint);
    }
    return hint;
}

static const char *hint_of(struct writer *writer, struct place place)
{
    place = resolve(writer, place);
    if (has_class(place.node)) {
        return class_of(writer, place);
    }
    switch (place.node->kind) {
    case FORMAT_FIXED_ARRAY:
    case FORMAT_VARIABLE_ARRAY:
        return array_hint(writer, place);
    case FORMAT_POINTER:
        return print(writer, "%s | None", hint_of(writer, element_of(writer, place)));
    case FORMAT_SELF_POINTER:
        return print(writer, "%s | None", class_of(writer, place));
    case FORMAT_STRUCT:
        return "None";
    case FORMAT_REAL:
        return "float";
    case FORMAT_BOOLEAN:
        return "bool";
    case FORMAT_CHAR:
        return builtin(writer, "bytes");
    case FORMAT_STRING:
        return builtin(writer, "str");
    default:
        return "int";
    }
}

static const char *zero_of(struct writer *writer, struct place place);

static const char *zero_array(struct writer *writer, struct place place)
{
    const struct format_node *node = place.node;
    struct place element = resolve(writer, element_of(writer, place));
    bool is_text = element.node->kind == FORMAT_CHAR;
    const char *zero = is_text ? "b\"\"" : zero_of(writer, element);

    if (node->kind == FORMAT_VARIABLE_ARRAY) {
        return is_text && node->dimension_count == 1 ? zero : "[]";
    }
    for (size_t i = node->dimension_count - is_text; i-- > 0;) {
        zero = print(writer, "[%s for _ in range(%zu)]", zero, node->dimensions[i].value);
    }
    return zero;
}

static const char *zero_of(struct writer *writer, struct place place)
{
    place = resolve(writer, place);
    if (has_class(place.node)) {
        return print(writer, "%s(%s)", class_of(writer, place), place.node->value_names ? "0" : "");
    }
    switch (place.node->kind) {
    case FORMAT_FIXED_ARRAY:
    case FORMAT_VARIABLE_ARRAY:
        return zero_array(writer, place);
    case FORMAT_POINTER:
    case FORMAT_SELF_POINTER:
        return "None";
    case FORMAT_REAL:
        return "0.0";
    case FORMAT_BOOLEAN:
        return "False";
    case FORMAT_CHAR:
        return "b\"\\0\"";
    case FORMAT_STRING:
        return "\"\"";
    default:
        return "0";
    }
}

/* A count that is no more than an array's length gets no field. */
static bool write_field(struct writer *writer, struct place member)
{
    const struct format_node *node = member.node;
    size_t widest = widest_counted(node);
    bool is_plain_count = widest > 0 && node->kind != FORMAT_ENUM;
    const char *name =
        is_keyword(writer, node->name) ? print(writer, "%s_", node->name) : node->name;
    const char *zero = is_plain_count ? "0" : zero_of(writer, member);

    if (widest == 1 && is_integer(node)) {
        return true;
    }
    if (name != node->name && format_node_member(node->parent, name)) {
        return fail(writer, "the Python name '%s' is already taken", name);
    }
    if (zero[0] == '[' || node->kind == FORMAT_STRUCT) {
        zero = print(writer, "_dataclasses.field(default_factory=lambda: %s)", zero);
    }
    fprintf(writer->out, "    %s: %s = %s\n", name,
            is_plain_count ? "int" : hint_of(writer, member), zero);
    return check_name(writer, name);
}

static bool define_enum(struct writer *writer, struct place place)
{
    fprintf(writer->out, "\n\nclass %s(_enum.IntEnum):\n", class_of(writer, place));
    for (size_t i = 0; i <= place.node->largest_value; i++) {
        const char *name = constant_name(writer, place.node->value_names[i]);

        if (name[0] == '_') {
            return fail(writer, "'%s' cannot name a value in Python", place.node->value_names[i]);
        }
        fprintf(writer->out, "    %s = %zu\n", name, i);
    }
    return true;
}

/* Defines the structs and enums that are written out in a node, innermost first. */
static bool define_classes(struct writer *writer, struct place place)
{
    const struct format_node *node = place.node;
    bool is_defined = true;

    if (node->alias || (!node->element && !has_class(node))) {
        return true;
    }
    if (node->element) {
        return define_classes(writer, element_of(writer, place));
    }
    for (size_t i = 0; is_defined && i < node->member_count; i++) {
        is_defined = define_classes(writer, member_of(writer, place, i));
    }
    if (!is_defined || !take_name(writer, class_of(writer, place))) {
        return false;
    }
    if (node->value_names) {
        return define_enum(writer, place);
    }
    fprintf(writer->out, "\n\n@_dataclasses.dataclass(slots=True)\nclass %s:\n",
            class_of(writer, place));
    writer->owner = node;
    for (size_t i = 0; is_defined && i < node->member_count; i++) {
        is_defined = write_field(writer, member_of(writer, place, i));
    }
    writer->owner = NULL;
    return is_defined;
}

/* What a declaration is given as its `type`. */
static const char *heart_of(struct writer *writer, struct place place)
{
    for (place = resolve(writer, place); place.node->element;) {
        place = resolve(writer, element_of(writer, place));
    }
    return has_class(place.node) ? class_of(writer, place) : "None";
}

static bool write_exchange(struct writer *writer, const struct declaration *declaration)
{
    bool is_query = declaration->kind == DECLARATION_QUERY;
    const char *name = constant_name(writer, declaration->name);
    const char *class = is_query ? "Query" : "Message";
    const char *hints = "";
    const char *formats = "";
    const char *types = "";

    for (size_t i = 0; i < declaration->payload_count; i++) {
        const struct payload *payload = &declaration->payloads[i];
        const char *role = !is_query ? "" : i == 0 ? "_query" : "_reply";
        struct place root = {payload->root, print(writer, "%s%s", declaration->name, role),
                             declaration->file};

        if (!define_classes(writer, root)) {
            return false;
        }
        hints = print(writer, "%s%s%s", hints, i > 0 ? ", " : "", hint_of(writer, root));
        formats = print(writer, "%s    \"%s\",\n", formats, payload->form);
        types = print(writer, "%s    %s,\n", types, heart_of(writer, root));
    }
    fprintf(writer->out, "\n\n%s: _convoy.%s[%s] = _convoy.%s(\n    \"%s\",\n%s%s)\n", name, class,
            hints, class, declaration->name, formats, types);
    return take_name(writer, name);
}

static bool write_declaration(struct writer *writer, const struct declaration *declaration)
{
    struct place root = {declaration->payloads[0].root, declaration->name, declaration->file};

    switch (declaration->kind) {
    case DECLARATION_CONST:
        fprintf(writer->out, "\n\n%s = %s\n", constant_name(writer, declaration->name),
                declaration->value);
        return take_name(writer, constant_name(writer, declaration->name));
    case DECLARATION_ENUM:
    case DECLARATION_TYPE:
        return define_classes(writer, root);
    case DECLARATION_MESSAGE:
    case DECLARATION_QUERY:
        return write_exchange(writer, declaration);
    default:
        return true; /* Python has no task trees */
    }
}

static bool is_standard(const struct source_file *file)
{
    char path[PATH_MAX];
    const char *slash = realpath(file->path, path) ? strrchr(path, '/') : NULL;
    size_t length = strlen(standard_folder);

    return slash && (size_t)(slash - path) >= length &&
           memcmp(slash - length, standard_folder, length) == 0;
}

static bool write_imports(struct writer *writer, const char *package)
{
    for (size_t i = 0; i < sizeof libraries / sizeof *libraries; i++) {
        fprintf(writer->out, "import %s as _%s\n", libraries[i], libraries[i]);
        take_name(writer, print(writer, "_%s", libraries[i]));
    }
    for (const struct source_file *file = writer->file->next; file; file = file->next) {
        const char *home = is_standard(file) ? "convoy.messages" : package;
        const char *name = module_name(writer, file);

        writer->file = file;
        if (!is_identifier(writer, name)) {
            return fail(writer, "'%s' cannot name a Python module; rename the file", name);
        }
        if (!take_name(writer, print(writer, "_%s", name))) {
            return false;
        }
        fprintf(writer->out, "import %s%s%s as _%s\n", home, *home ? "." : "", name, name);
    }
    return true;
}

char *python_text(struct definitions *definitions, const char *package)
{
    char *text = NULL;
    size_t length = 0;
    FILE *out = require_memory(open_memstream(&text, &length));
    struct writer writer = {definitions, out, .file = definitions->files, .line = 1};

    fprintf(out,
            "# Generated from %s by convoy-generate. Edit that file, not this one.\n"
            "# flake8: noqa\nfrom __future__ import annotations\n\n",
            basename(definitions->files->path));

    bool written = write_imports(&writer, package);

    writer.file = definitions->files;
    for (const struct declaration *next = definitions->declarations; next && written;
         next = next->next) {
        writer.line = next->line;
        written = next->file != definitions->files || write_declaration(&writer, next);
    }
    require_memory(fclose(out) == 0 ? text : NULL);
    if (!written) {
        free(text);
        return NULL;
    }
    return text;
}
