/* Old clients send formats as text, and are told them as trees. */
#pragma once

#include "central/classic/wire.h"

/* False if a member is an empty struct, on which an old client crashes. */
bool old_can_lay_out(const struct format *format);

/* NULL stands for no format. Members lose their names, and sized integers become CMU's. */
void old_put_tree(struct old_writer *writer, const struct format *format);

/* In place of a format that does not parse. */
void old_put_invalid_tree(struct old_writer *writer);

/* The same for a format that central itself spells; NULL again stands for none. */
void old_put_tree_of(struct old_writer *writer, const char *text);
