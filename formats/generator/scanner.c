#include "formats/generator/scanner.h"

#include "formats/tree.h"

#define NO_BREAK_SPACE "\xc2\xa0" /* comes with text pasted from a web page */

static const char *skip_space_and_comments(const char *next, int *line)
{
    for (;;) {
        if (*next == '#') {
            next += strcspn(next, "\n");
        } else if (strncmp(next, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)) == 0) {
            next += strlen(NO_BREAK_SPACE);
        } else if (strspn(next, FORMAT_SPACE) > 0) {
            for (const char *end = next + strspn(next, FORMAT_SPACE); next < end; next++) {
                *line += *next == '\n';
            }
        } else {
            return next;
        }
    }
}

static bool starts_with_one_of(const char *text, const char *characters)
{
    return *text != '\0' && strchr(characters, *text);
}

static size_t number_length(const char *text)
{
    size_t length = 1;

    while (
        starts_with_one_of(text + length, FORMAT_LETTERS FORMAT_DIGITS ".") ||
        (starts_with_one_of(text + length - 1, "eE") && starts_with_one_of(text + length, "+-"))) {
        length++;
    }
    return length;
}

static size_t character_length(const char *text)
{
    size_t length = 1;

    while ((text[length] & 0xc0) == 0x80) {
        length++;
    }
    return length;
}

static struct token scan(const char *next, int line)
{
    next = skip_space_and_comments(next, &line);

    struct token token = {TOKEN_MARK, next, .line = line};

    if (*next == '\0') {
        token.kind = TOKEN_END;
    } else if (starts_with_one_of(next, FORMAT_LETTERS)) {
        token.kind = TOKEN_WORD;
        token.length = (int)strspn(next, FORMAT_LETTERS FORMAT_DIGITS);
    } else if (starts_with_one_of(next + (*next == '-'), FORMAT_DIGITS)) {
        token.kind = TOKEN_NUMBER;
        token.length = (int)number_length(next);
    } else if (*next == '"' && next[1 + strcspn(next + 1, "\"\n")] == '"') {
        token.kind = TOKEN_QUOTED;
        token.length = (int)strcspn(next + 1, "\"") + 2;
    } else {
        token.length = strncmp(next, "->", 2) == 0 ? 2 : (int)character_length(next);
    }
    return token;
}

void scanner_init(struct scanner *scanner, const char *text)
{
    *scanner = (struct scanner){scan(text, 1), .previous_line = 1};
}

struct token scanner_take(struct scanner *scanner)
{
    struct token taken = scanner->token;

    scanner->previous_line = taken.line;
    scanner->token = scan(taken.start + taken.length, taken.line);
    return taken;
}

bool scanner_accept(struct scanner *scanner, const char *spelling)
{
    if (!token_is(scanner->token, spelling)) {
        return false;
    }
    scanner_take(scanner);
    return true;
}

bool token_is(struct token token, const char *spelling)
{
    return strlen(spelling) == (size_t)token.length &&
           memcmp(token.start, spelling, (size_t)token.length) == 0;
}
