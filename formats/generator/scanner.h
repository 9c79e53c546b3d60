/* The words, numbers and marks of a definition file. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum token_kind {
    TOKEN_END,
    TOKEN_WORD,
    TOKEN_NUMBER, /* anything that starts like one; its reader checks the rest */
    TOKEN_QUOTED, /* with its quotes */
    TOKEN_MARK,   /* "->", or any other one character */
};

struct token {
    enum token_kind kind;
    const char *start;
    int length;
    int line;
};

struct scanner {
    struct token token; /* the next to be taken */
    int previous_line;  /* of the last that was taken */
};

/* `text` is UTF-8 with "\n" line ends, and must outlive the tokens. */
void scanner_init(struct scanner *scanner, const char *text);

struct token scanner_take(struct scanner *scanner);

/* Takes the next token if it is spelt so. */
bool scanner_accept(struct scanner *scanner, const char *spelling);

bool token_is(struct token token, const char *spelling);
