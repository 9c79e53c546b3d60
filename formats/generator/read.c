/* Reads definition files. Each format in them is copied out without its comments and trailing
 * commas, and with its constants filled in, and then goes to the same parser as at run time. */
#include "formats/generator/definitions.h"

#include "formats/generator/scanner.h"
#include "formats/text.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    MAX_NAME = 200, /* leaves room in a name on the bus for a robot's prefix */
    MAX_QUOTED = 40,
    MAX_INCLUDE_DEPTH = 64,
};

struct reader {
    struct definitions *definitions;
    const struct source_file *file;
    struct scanner scanner;
    int include_depth;
    const struct declaration *mistaken; /* used as a type, which it is not */
};

static const char *const keywords[] = {
    [DECLARATION_INCLUDE] = "include", [DECLARATION_CONST] = "const",
    [DECLARATION_ENUM] = "enum",       [DECLARATION_TYPE] = "type",
    [DECLARATION_MESSAGE] = "message", [DECLARATION_QUERY] = "query",
    [DECLARATION_TASK] = "task",
};

#define fail(reader, ...) definitions_fail((reader)->definitions, (reader)->file, __VA_ARGS__)

static bool read_file(struct definitions *definitions, const char *path, int include_depth);

static bool expected(struct reader *reader, const char *what)
{
    struct token found = reader->scanner.token;

    if (found.kind == TOKEN_END) {
        return fail(reader, reader->scanner.previous_line, "expected %s, but the file ends", what);
    }
    if (iscntrl((unsigned char)*found.start)) {
        return fail(reader, found.line, "expected %s, found the control character 0x%02x", what,
                    *found.start);
    }
    return fail(reader, found.line, "expected %s, found '%.*s'", what,
                found.length < MAX_QUOTED ? found.length : MAX_QUOTED, found.start);
}

static char *keep(struct reader *reader, struct token token)
{
    return definitions_print(reader->definitions, "%.*s", token.length, token.start);
}

static bool is_one_of(struct token token, const char *marks)
{
    return token.kind == TOKEN_MARK && token.length == 1 && strchr(marks, *token.start);
}

static bool closes(struct token token, struct token bracket)
{
    return token_is(token, token_is(bracket, "{") ? "}" : token_is(bracket, "[") ? "]" : ">");
}

/* A word directly inside square brackets may be a constant. Elsewhere it may name a member. */
static const char *fill_in(struct reader *reader, struct token token, struct token bracket)
{
    const char *spelling = keep(reader, token);
    const struct declaration *constant =
        token_is(bracket, "[") ? definitions_find(reader->definitions, spelling) : NULL;

    return constant && constant->kind == DECLARATION_CONST ? constant->value : spelling;
}

/* Copies the tokens of one format, whose end shows in its brackets. */
static bool copy_format(struct reader *reader, bool is_enum, FILE *out)
{
    struct scanner *scanner = &reader->scanner;
    struct token open[FORMAT_MAX_DEPTH + 1] = {{.start = ""}};
    int line = scanner->token.line;
    int depth = 0;
    struct token token = open[0];

    do {
        bool is_first = token_is(token, "{");

        token = scanner->token;
        if (token.kind == TOKEN_END && depth > 0) {
            return fail(reader, open[depth].line, "'%c' is never closed", *open[depth].start);
        }
        if (token.kind != TOKEN_WORD && token.kind != TOKEN_NUMBER &&
            !is_one_of(token, depth > 0 ? "{[<*!,:>]}" : "{[<*")) {
            return expected(reader, depth > 0 ? "a name, ',' or a bracket" : "a format");
        }
        scanner_take(scanner);
        for (; line < token.line; line++) {
            fputc('\n', out);
        }
        if (is_first || !token_is(token, ",") || !token_is(scanner->token, "}")) {
            fprintf(out, "%s %s", fill_in(reader, token, open[depth]),
                    is_enum && depth == 0 ? "enum " : "");
        }
        if (is_one_of(token, "{[<")) {
            if (depth == FORMAT_MAX_DEPTH) {
                return fail(reader, line, "the format is nested more than %d deep", depth);
            }
            open[++depth] = token;
        } else if (is_one_of(token, ">]}")) {
            /* The parser explains a bracket of the wrong kind. */
            depth = closes(token, open[depth]) ? depth - 1 : 0;
        }
    } while (depth > 0 || token_is(token, "*"));
    return true;
}

static const char *look_up_type(const char *name, void *data)
{
    struct reader *reader = data;
    const struct declaration *declaration = definitions_find(reader->definitions, name);

    if (declaration && declaration->payload_count == 1) {
        return declaration->payloads[0].form;
    }
    reader->mistaken = declaration;
    return NULL;
}

static bool add_payload(struct reader *reader, struct declaration *declaration, const char *text,
                        int line)
{
    struct definitions *definitions = reader->definitions;
    struct payload *payload = &declaration->payloads[declaration->payload_count++];
    struct format_names names = {look_up_type, reader};
    struct format_error error;
    size_t used;

    payload->text = definitions_print(definitions, "%s", text);
    payload->line = line;
    payload->root = format_tree_parse(&definitions->pool, text, &names, &used, &error);
    if (!payload->root && reader->mistaken) {
        return fail(reader, payload_line(payload, error.offset), "'%s' is a %s, not a type",
                    reader->mistaken->name, keywords[reader->mistaken->kind]);
    }
    if (!payload->root) {
        return fail(reader, payload_line(payload, error.offset), "%s", error.message);
    }
    used += strspn(text + used, FORMAT_SPACE);
    if (text[used] != '\0') {
        return fail(reader, payload_line(payload, used), "unexpected '%.*s' after the format",
                    (int)strcspn(text + used, FORMAT_SPACE), text + used);
    }

    char *form = require_memory(format_node_text(payload->root));

    payload->form = definitions_print(definitions, "%s", form);
    free(form);
    return true;
}

static bool read_payload(struct reader *reader, struct declaration *declaration)
{
    int line = reader->scanner.token.line;
    char *text = NULL;
    size_t length = 0;
    FILE *out = require_memory(open_memstream(&text, &length));
    bool read = copy_format(reader, declaration->kind == DECLARATION_ENUM, out);

    require_memory(fclose(out) == 0 ? text : NULL);
    read = read && add_payload(reader, declaration, text, line);
    free(text);
    return read;
}

static bool read_exchange(struct reader *reader, struct declaration *declaration)
{
    bool is_query = declaration->kind == DECLARATION_QUERY;

    if (!read_payload(reader, declaration)) {
        return false;
    }
    if (!scanner_accept(&reader->scanner, "->")) {
        return expected(reader, is_query ? "'->' and the reply" : "'->' and the result");
    }
    if (!read_payload(reader, declaration)) {
        return false;
    }
    if (is_query) {
        return true;
    }
    return scanner_accept(&reader->scanner, "progress")
               ? read_payload(reader, declaration)
               : add_payload(reader, declaration, "{}", declaration->line);
}

static bool read_constant(struct reader *reader, struct declaration *constant)
{
    if (!scanner_accept(&reader->scanner, "=")) {
        return expected(reader, "'=' and a number");
    }

    const char *text = keep(reader, reader->scanner.token);
    bool is_whole = text[strspn(text, "-" FORMAT_DIGITS)] == '\0';
    char *end = NULL;

    errno = 0;
    if (is_whole) {
        /* Printed afresh, since C would read a leading zero as octal. */
        constant->value = definitions_print(reader->definitions, "%lld", strtoll(text, &end, 10));
    } else {
        errno = isfinite(strtod(text, &end)) ? errno : ERANGE;
        constant->value = text;
    }
    if (reader->scanner.token.kind != TOKEN_NUMBER || *end != '\0' || strpbrk(text, "xX")) {
        return expected(reader, "a decimal number");
    }
    scanner_take(&reader->scanner);
    return errno == 0 ||
           fail(reader, reader->scanner.previous_line, "%.*s is out of range", MAX_QUOTED, text);
}

/* Looks beside the including file, and then in each folder. */
static const char *locate(struct reader *reader, const char *name, struct stat *status)
{
    struct definitions *definitions = reader->definitions;
    const char *own = reader->file->path;
    int folder_length = name[0] == '/' ? 0 : (int)(basename(own) - own);
    const char *path = definitions_print(definitions, "%.*s%s", folder_length, own, name);

    for (const char *const *folder = definitions->folders; stat(path, status) != 0; folder++) {
        if (!folder || !*folder) {
            return NULL;
        }
        path = definitions_print(definitions, "%s/%s", *folder, name);
    }
    return path;
}

static bool read_include(struct reader *reader, struct declaration *include)
{
    struct stat status;

    if (reader->scanner.token.kind != TOKEN_QUOTED) {
        return expected(reader, "a file's name in double quotes");
    }

    struct token quoted = scanner_take(&reader->scanner);
    const char *name =
        definitions_print(reader->definitions, "%.*s", quoted.length - 2, quoted.start + 1);
    const char *suffix = strrchr(name, '.');

    if (!suffix || strcmp(suffix, ".msg") != 0) {
        return fail(reader, quoted.line, "the name of an included file must end in '.msg'");
    }
    include->value = name;

    const char *path = locate(reader, name, &status);

    if (!path || !S_ISREG(status.st_mode)) {
        return fail(reader, quoted.line, "cannot find '%s' beside this file or in a -I folder",
                    name);
    }

    const struct source_file *known = definitions_find_file(reader->definitions, &status);

    if (known) {
        return !known->being_read ||
               fail(reader, quoted.line, "including '%s' makes a cycle of includes", name);
    }
    if (reader->include_depth == MAX_INCLUDE_DEPTH) {
        return fail(reader, quoted.line, "includes are nested more than %d deep",
                    MAX_INCLUDE_DEPTH);
    }
    return read_file(reader->definitions, path, reader->include_depth + 1);
}

static bool read_name(struct reader *reader, struct declaration *declaration)
{
    struct token token = reader->scanner.token;

    if (token.kind != TOKEN_WORD) {
        return expected(reader, "a name");
    }
    if (token.length > MAX_NAME) {
        return fail(reader, token.line, "a name is longer than %d bytes", MAX_NAME);
    }

    const char *name = keep(reader, scanner_take(&reader->scanner));
    const struct declaration *earlier = definitions_find(reader->definitions, name);

    if (earlier) {
        return fail(reader, token.line, "'%s' is already declared at %s:%d", name,
                    earlier->file->path, earlier->line);
    }
    if (format_primitive_find(name) || token_is(token, "enum")) {
        return fail(reader, token.line, "'%s' is a word of the format language", name);
    }
    declaration->name = name;
    return true;
}

static bool read_body(struct reader *reader, struct declaration *declaration)
{
    if (declaration->kind == DECLARATION_INCLUDE) {
        return read_include(reader, declaration);
    }
    if (!read_name(reader, declaration)) {
        return false;
    }
    switch (declaration->kind) {
    case DECLARATION_CONST:
        return read_constant(reader, declaration);
    case DECLARATION_QUERY:
    case DECLARATION_TASK:
        return read_exchange(reader, declaration);
    case DECLARATION_ENUM:
        return token_is(reader->scanner.token, "{") ? read_payload(reader, declaration)
                                                    : expected(reader, "'{' and the values");
    default:
        return read_payload(reader, declaration);
    }
}

static bool read_declaration(struct reader *reader)
{
    struct declaration *declaration =
        definitions_allocate(reader->definitions, sizeof *declaration);
    struct declaration **last = &reader->definitions->declarations;

    declaration->file = reader->file;
    declaration->line = reader->scanner.token.line;
    while (!scanner_accept(&reader->scanner, keywords[declaration->kind])) {
        if (declaration->kind++ == DECLARATION_TASK) {
            return expected(reader, "include, const, enum, type, message, query or task");
        }
    }
    if (!read_body(reader, declaration)) {
        return false;
    }
    while (*last) {
        last = &(*last)->next;
    }
    *last = declaration;
    return true;
}

static bool read_version(struct reader *reader)
{
    if (!scanner_accept(&reader->scanner, "version")) {
        return expected(reader, "'version 1' first");
    }

    struct token version = reader->scanner.token;

    if (version.kind != TOKEN_NUMBER) {
        return expected(reader, "the version's number");
    }
    return scanner_accept(&reader->scanner, "1") ||
           fail(reader, version.line, "the file has version %.*s, and this generator reads 1",
                version.length, version.start);
}

static struct source_file *add_file(struct definitions *definitions, const char *path)
{
    struct source_file *file = definitions_allocate(definitions, sizeof *file);
    struct source_file **last = &definitions->files;
    struct stat status;

    file->path = definitions_print(definitions, "%s", path);
    if (stat(path, &status) == 0) {
        file->device = status.st_dev;
        file->inode = status.st_ino;
    }
    while (*last) {
        last = &(*last)->next;
    }
    *last = file;
    return file;
}

static bool read_file(struct definitions *definitions, const char *path, int include_depth)
{
    char *text = text_read(path, definitions->error, sizeof definitions->error);

    if (!text) {
        return false;
    }

    struct source_file *file = add_file(definitions, path);
    struct reader reader = {definitions, file, .include_depth = include_depth};

    file->being_read = true;
    scanner_init(&reader.scanner, text);

    bool read = read_version(&reader);

    while (read && reader.scanner.token.kind != TOKEN_END) {
        read = read_declaration(&reader);
    }
    file->being_read = false;
    free(text);
    return read;
}

bool definitions_read(struct definitions *definitions, const char *path)
{
    return read_file(definitions, path, 0);
}
