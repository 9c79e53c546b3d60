/* An XML file, read strictly. Whatever is wrong ends the launcher with "FILE:LINE: cause". */
#pragma once

#include "tools/launch/report.h"

#include <libxml/tree.h>
#include <stdbool.h>

#define FOR_EACH_CHILD(child, parent)                                                              \
    for (xmlNode * (child) = xmlFirstElementChild(parent); (child);                                \
         (child) = xmlNextElementSibling(child))

/* Returns the root element. `path` must outlast it. */
xmlNode *document_read(const char *path);

PRINTF_LIKE(2) _Noreturn void element_refuse(const xmlNode *element, const char *format, ...);

bool element_is(const xmlNode *element, const char *name);

/* Refuses text, and any attribute or child that is not in these lists of words. */
void element_allow(const xmlNode *element, const char *attributes, const char *children);

/* An attribute without the blanks around it, which lasts as long as the document. The first gives
 * NULL if it is absent, and the second refuses that. */
const char *element_optional(xmlNode *element, const char *attribute);
const char *element_required(xmlNode *element, const char *attribute);

/* An attribute that is "true" or "false", and false if absent. */
bool element_flag(xmlNode *element, const char *attribute);
