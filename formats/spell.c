/* From a tree back to text, in the one spelling that all equal formats share. */
#include "formats/tree.h"

#include <stdio.h>
#include <stdlib.h>

static void spell(const struct format_node *node, FILE *out);

static void spell_enum(const struct format_node *node, FILE *out)
{
    if (!node->value_names) {
        fprintf(out, "{enum : %zu}", node->largest_value);
        return;
    }
    for (size_t i = 0; i <= node->largest_value; i++) {
        fprintf(out, "%s%s", i == 0 ? "{enum " : ", ", node->value_names[i]);
    }
    fputc('}', out);
}

static void spell_struct(const struct format_node *node, FILE *out)
{
    fputc('{', out);
    for (size_t i = 0; i < node->member_count; i++) {
        fputs(i == 0 ? "" : ", ", out);
        spell(node->members[i], out);
        if (node->members[i]->name) {
            fprintf(out, " %s", node->members[i]->name);
        }
    }
    fputc('}', out);
}

static void spell_array(const struct format_node *node, FILE *out)
{
    bool fixed = node->kind == FORMAT_FIXED_ARRAY;

    fputc(fixed ? '[' : '<', out);
    spell(node->element, out);
    for (size_t i = 0; i < node->dimension_count; i++) {
        size_t value = node->dimensions[i].value;

        fputc(i == 0 ? ':' : ',', out);
        if (fixed) {
            fprintf(out, "%zu", value);
        } else if (node->parent->members[value]->name) {
            fputs(node->parent->members[value]->name, out);
        } else {
            fprintf(out, "%zu", value + 1);
        }
    }
    fputc(fixed ? ']' : '>', out);
}

static void spell(const struct format_node *node, FILE *out)
{
    switch (node->kind) {
    case FORMAT_OPAQUE:
        fprintf(out, "%zu", node->size);
        break;
    case FORMAT_ENUM:
        spell_enum(node, out);
        break;
    case FORMAT_STRUCT:
        spell_struct(node, out);
        break;
    case FORMAT_FIXED_ARRAY:
    case FORMAT_VARIABLE_ARRAY:
        spell_array(node, out);
        break;
    case FORMAT_POINTER:
        fputc('*', out);
        spell(node->element, out);
        break;
    case FORMAT_SELF_POINTER:
        fputs("*!", out);
        break;
    default:
        fputs(node->primitive->name, out);
        break;
    }
}

char *format_node_text(const struct format_node *node)
{
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);

    if (!out) {
        return NULL;
    }
    spell(node, out);

    bool failed = ferror(out);

    if (fclose(out) != 0 || failed) {
        free(text);
        return NULL;
    }
    return text;
}
