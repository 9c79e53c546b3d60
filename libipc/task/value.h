/* Deep copies of goals and results, which outlive the memory that they came in. */
#pragma once

#include "formats/format.h"

#include <ipc/error.h>

/* All zeros is an empty copy. */
struct value {
    void *data;
    struct value_block *blocks;
};

/* Replaces `copy` if it succeeds. A NULL source stands for all zeros; no copied string is NULL. */
ipc_status value_copy(struct value *copy, const struct format *format, const void *source);
void value_finish(struct value *value);
