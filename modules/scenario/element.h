/* Strict reading of XML elements: whatever is not asked for is an error, with its line. */
#pragma once

#include "modules/parsing/parsing.h"

#include <libxml/tree.h>

struct element {
    const struct source *source;
    const xmlNode *node;
};

/* Uses no network and no entities, and refuses text between the tags. The caller frees the result
 * with xmlFreeDoc. */
xmlDoc *document_read(const struct source *source);

/* As source_refuse, with the element's line. */
#define element_refuse(element, ...)                                                               \
    source_refuse((element).source, xmlGetLineNo((element).node), __VA_ARGS__)

/* Goes through the children of one name. Start `child` with a NULL node. */
bool element_next(struct element parent, const char *name, struct element *child);
size_t element_count(struct element parent, const char *name);

/* Finds a child that may appear once. Its node is NULL if it is absent. */
bool element_single(struct element parent, const char *name, struct element *child);

/* Refuses attributes and children whose names are not in these lists, such as "x, y". */
bool element_allow(struct element element, const char *attributes, const char *children);

/* An attribute's value, which lasts as long as the document. The first gives NULL if it is absent;
 * the second also refuses the element then. */
const char *element_find(struct element element, const char *attribute);
const char *element_require(struct element element, const char *attribute);

struct range {
    double least;
    double most;
};

bool element_number(struct element element, const char *attribute, struct range range,
                    double *value);

/* Leaves the value as it is if the attribute is absent. */
bool element_optional_number(struct element element, const char *attribute, struct range range,
                             double *value);
