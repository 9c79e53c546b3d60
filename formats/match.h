/* Which formats can be read as which. */
#pragma once

#include "formats/tree.h"

/* Whether bytes written as `from` can be read as `to`. A clash names the member. */
bool format_match(const struct format_node *from, const struct format_node *to,
                  struct format_error *error);

/* The member of the struct `other` that stands for `member`, or NULL. The structs must match. */
const struct format_node *format_counterpart(const struct format_node *member,
                                             const struct format_node *other);
