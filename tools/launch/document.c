#include "tools/launch/document.h"

#include "formats/text.h"

#include <ctype.h>
#include <libxml/parser.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static _Noreturn void refuse_line(const char *path, long line, const char *cause)
{
    fprintf(stderr, "%s:%ld: %.*s\n", path, line, (int)strcspn(cause, "\n"), cause);
    exit(STATUS_BAD_INPUT);
}

/* The first error is the cause, and any others follow from it. */
static void on_error(void *path, xmlError *error)
{
    if (error->level >= XML_ERR_ERROR) {
        refuse_line(path, error->line, error->message);
    }
}

xmlNode *document_read(const char *path)
{
    char error[PATH_MAX + 256];
    char *text = text_read(path, error, sizeof error);

    if (!text) {
        fprintf(stderr, "%s\n", error);
        exit(STATUS_BAD_INPUT);
    }
    xmlSetStructuredErrorFunc((void *)path, on_error);

    /* The text is UTF-8 by now, whatever its declaration says. */
    xmlDoc *document = xmlReadDoc(BAD_CAST text, NULL, "UTF-8",
                                  XML_PARSE_NONET | XML_PARSE_IGNORE_ENC | XML_PARSE_BIG_LINES);

    free(text);
    if (!document) {
        refuse_line(path, 1, "the file is empty");
    }
    document->_private = (void *)path;
    return xmlDocGetRootElement(document);
}

void element_refuse(const xmlNode *element, const char *format, ...)
{
    char cause[1024];
    va_list values;

    va_start(values, format);
    vsnprintf(cause, sizeof cause, format, values);
    va_end(values);
    refuse_line(element->doc->_private, xmlGetLineNo(element), cause);
}

bool element_is(const xmlNode *element, const char *name)
{
    return xmlStrEqual(element->name, BAD_CAST name);
}

static bool is_listed(const xmlChar *word, const char *list)
{
    while (*list) {
        int length = (int)strcspn(list, " ");

        if (length == xmlStrlen(word) && xmlStrncmp(word, BAD_CAST list, length) == 0) {
            return true;
        }
        list += length + (list[length] == ' ');
    }
    return false;
}

void element_allow(const xmlNode *element, const char *attributes, const char *children)
{
    for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next) {
        if (!attribute->ns && !is_listed(attribute->name, attributes)) {
            element_refuse(element, "<%s> has no attribute '%s'; it takes: %s", element->name,
                           attribute->name, attributes);
        }
    }
    for (const xmlNode *child = element->children; child; child = child->next) {
        if (child->type == XML_COMMENT_NODE || child->type == XML_PI_NODE ||
            xmlIsBlankNode(child)) {
            continue;
        }
        if (child->type != XML_ELEMENT_NODE) {
            element_refuse(element, "<%s> cannot hold text", element->name);
        }
        if (!is_listed(child->name, children)) {
            element_refuse(child, "<%s> cannot hold <%s>%s%s", element->name, child->name,
                           *children ? "; it takes: " : "", children);
        }
    }
}

const char *element_optional(xmlNode *element, const char *attribute)
{
    xmlChar *raw = xmlGetNoNsProp(element, BAD_CAST attribute);

    if (!raw) {
        return NULL;
    }

    const xmlChar *start = raw + strspn((char *)raw, " \t\n");
    int length = xmlStrlen(start);

    while (length > 0 && isspace(start[length - 1])) {
        length--;
    }

    const xmlChar *value = xmlDictLookup(element->doc->dict, start, length);

    xmlFree(raw);
    return (const char *)value;
}

const char *element_required(xmlNode *element, const char *attribute)
{
    const char *value = element_optional(element, attribute);

    if (!value || !*value) {
        element_refuse(element, "<%s> needs the attribute '%s'", element->name, attribute);
    }
    return value;
}

bool element_flag(xmlNode *element, const char *attribute)
{
    const char *value = element_optional(element, attribute);

    if (value && strcmp(value, "true") != 0 && strcmp(value, "false") != 0) {
        element_refuse(element, "%s must be true or false, not '%s'", attribute, value);
    }
    return value && strcmp(value, "true") == 0;
}
