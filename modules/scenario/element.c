#include "modules/scenario/element.h"

#include <ctype.h>
#include <libxml/parser.h>
#include <stdlib.h>
#include <string.h>

/* Later errors are mostly echoes of the first. */
static void keep_first_error(void *data, xmlError *error)
{
    xmlParserCtxt *parser = data;
    const struct source *source = parser->_private;

    if (source && error->level >= XML_ERR_ERROR) {
        source_refuse(source, error->line, "bad XML: %.*s", (int)strcspn(error->message, "\n"),
                      error->message);
        parser->_private = NULL;
    }
}

static void refuse_doctype(void *data, const xmlChar *name, const xmlChar *public_id,
                           const xmlChar *system_id)
{
    xmlParserCtxt *parser = data;

    if (parser->_private) {
        source_refuse(parser->_private, parser->input->line, "a DOCTYPE is not allowed");
        parser->_private = NULL;
    }
    xmlStopParser(parser);
}

/* The parser has already counted the lines of the text that it hands over. */
static void refuse_text(void *data, const xmlChar *text, int length)
{
    xmlParserCtxt *parser = data;
    int line = parser->input->line;
    int start = 0;
    int end = length;

    while (start < length && isspace(text[start])) {
        start++;
    }
    for (int i = length - 1; i > start; i--) {
        if (text[i] == '\n') {
            end = i;
            line--;
        }
    }
    if (start < length && parser->_private) {
        source_refuse(parser->_private, line, "stray text \"%.*s\"", end - start, text + start);
        parser->_private = NULL;
    }
}

static xmlDoc *parse(const struct source *source, const char *text)
{
    xmlParserCtxt *parser = *text ? xmlNewParserCtxt() : NULL;

    /* This stands unless the parser finds a fault of its own. */
    source_refuse(source, 1, *text ? "out of memory" : "the file is empty");
    if (!parser) {
        return NULL;
    }
    parser->_private = (void *)source;
    parser->sax->serror = (xmlStructuredErrorFunc)keep_first_error;
    parser->sax->internalSubset = refuse_doctype;
    parser->sax->characters = refuse_text;
    parser->sax->ignorableWhitespace = refuse_text;
    parser->sax->cdataBlock = refuse_text;

    /* The text is UTF-8 by now, whatever its declaration says. */
    xmlDoc *document = xmlCtxtReadDoc(parser, (const xmlChar *)text, NULL, "UTF-8",
                                      XML_PARSE_NONET | XML_PARSE_IGNORE_ENC | XML_PARSE_BIG_LINES);

    if (!parser->_private) {
        xmlFreeDoc(document);
        document = NULL;
    }
    xmlFreeParserCtxt(parser);
    return document;
}

xmlDoc *document_read(const struct source *source)
{
    char *text = source_read(source);
    xmlDoc *document = text ? parse(source, text) : NULL;

    free(text);
    return document;
}

bool element_next(struct element parent, const char *name, struct element *child)
{
    const xmlNode *node = child->node ? child->node->next : parent.node->children;

    while (node && !(node->type == XML_ELEMENT_NODE && xmlStrEqual(node->name, BAD_CAST name))) {
        node = node->next;
    }
    *child = (struct element){parent.source, node};
    return node != NULL;
}

size_t element_count(struct element parent, const char *name)
{
    size_t count = 0;

    for (struct element child = {0}; element_next(parent, name, &child);) {
        count++;
    }
    return count;
}

bool element_single(struct element parent, const char *name, struct element *child)
{
    *child = (struct element){0};
    if (element_next(parent, name, child)) {
        struct element second = *child;

        if (element_next(parent, name, &second)) {
            return element_refuse(second, "<%s> may appear only once", name);
        }
    }
    return true;
}

static bool is_listed(const char *list, const xmlChar *name)
{
    while (*list) {
        size_t length = strcspn(list, ",");

        if (strncmp(list, (const char *)name, length) == 0 && name[length] == '\0') {
            return true;
        }
        list += length;
        list += strspn(list, ", ");
    }
    return false;
}

bool element_allow(struct element element, const char *attributes, const char *children)
{
    for (const xmlAttr *given = element.node->properties; given; given = given->next) {
        if (!is_listed(attributes, given->name)) {
            return element_refuse(element, "unknown attribute \"%s\" of <%s>, which takes %s",
                                  given->name, element.node->name, attributes);
        }
    }
    for (const xmlNode *node = element.node->children; node; node = node->next) {
        if (node->type == XML_ELEMENT_NODE && !is_listed(children, node->name)) {
            return source_refuse(element.source, xmlGetLineNo(node),
                                 "unknown element <%s> in <%s>, which holds %s", node->name,
                                 element.node->name, *children ? children : "nothing");
        }
    }
    return true;
}

const char *element_find(struct element element, const char *attribute)
{
    const xmlAttr *found = xmlHasProp(element.node, BAD_CAST attribute);

    if (!found) {
        return NULL;
    }
    /* With no DOCTYPE there are no entities, so a value is a single node of text. */
    return found->children ? (const char *)found->children->content : "";
}

const char *element_require(struct element element, const char *attribute)
{
    const char *text = element_find(element, attribute);

    if (!text) {
        element_refuse(element, "<%s> needs the attribute \"%s\"", element.node->name, attribute);
    }
    return text;
}

bool element_number(struct element element, const char *attribute, struct range range,
                    double *value)
{
    const char *text = element_require(element, attribute);

    if (!text) {
        return false;
    }
    if (!parse_number(text, value)) {
        return element_refuse(element, "%s=\"%s\" is not a number", attribute, text);
    }
    if (*value < range.least || *value > range.most) {
        return element_refuse(element, "%s=\"%s\" is not between %g and %g", attribute, text,
                              range.least, range.most);
    }
    return true;
}

bool element_optional_number(struct element element, const char *attribute, struct range range,
                             double *value)
{
    return !element_find(element, attribute) || element_number(element, attribute, range, value);
}
