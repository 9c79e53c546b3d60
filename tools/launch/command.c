#include "tools/launch/command.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static const char *look_up(const struct scope *scope, const xmlNode *element, const char *start,
                           const char *end)
{
    char name[256];

    snprintf(name, sizeof name, "%.*s", (int)(end - start), start);

    const char *value = arguments_value(scope->arguments, name);

    if (strcmp(name, "robot") == 0) {
        value = scope->robot;
    } else if (strcmp(name, "index") == 0) {
        value = scope->index;
    } else if (!value) {
        element_refuse(element, "$(%s) is not a declared argument", name);
    }
    if (!value) {
        element_refuse(element, "$(%s) has no meaning here", name);
    }
    return value;
}

static void extend(char **text, const char *more, size_t length)
{
    char *longer = new_text("%s%.*s", *text, (int)length, more);

    free(*text);
    *text = longer;
}

char *scope_expand(const struct scope *scope, const xmlNode *element, const char *text)
{
    char *result = copy_text("");
    bool complete = true;

    for (const char *dollar; (dollar = strchr(text, '$'));) {
        extend(&result, text, dollar - text);
        if (dollar[1] != '(') {
            extend(&result, "$", 1);
            text = dollar + 1 + (dollar[1] == '$');
            continue;
        }

        const char *close = strchr(dollar, ')');

        if (!close) {
            element_refuse(element, "'%s' lacks its closing bracket", dollar);
        }

        const char *value = look_up(scope, element, dollar + 2, close);

        extend(&result, value, strlen(value));
        complete = complete && *value;
        text = close + 1;
    }
    extend(&result, text, strlen(text));
    if (!complete) {
        free(result);
        return NULL;
    }
    return result;
}

/* Copies one word without its quotes, and returns where it ends. */
static const char *take_word(const xmlNode *element, const char *text, char *word)
{
    char quote = '\0';

    for (; *text && (quote || !isspace((unsigned char)*text)); text++) {
        if (*text == quote) {
            quote = '\0';
        } else if (!quote && (*text == '\'' || *text == '"')) {
            quote = *text;
        } else {
            *word++ = *text;
        }
    }
    if (quote) {
        element_refuse(element, "the command lacks a closing %c", quote);
    }
    *word = '\0';
    return text;
}

char **command_words(const struct scope *scope, const xmlNode *element, const char *command)
{
    char *word = new_array(strlen(command) + 1, 1);
    char **words = NULL;
    size_t count = 0;

    while (*(command += strspn(command, " \t\r\n"))) {
        command = take_word(element, command, word);

        char *expanded = scope_expand(scope, element, word);

        if (expanded) {
            *APPEND(words, count) = expanded;
        } else if (count == 0) {
            element_refuse(element, "the program '%s' uses an argument that is unset", word);
        }
    }
    free(word);
    if (count == 0) {
        element_refuse(element, "the command is empty");
    }
    *APPEND(words, count) = NULL;
    return words;
}
