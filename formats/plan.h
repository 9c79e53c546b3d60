/* A plan is a format compiled for speed: the steps, in marshalled order, that carry one block of
 * memory to or from its bytes. Nested structs are flattened, and neighbours with no padding between
 * them become one copy. Unmarshalling is the conversion of a format to itself, and marshalling
 * follows that same plan in the other direction. */
#pragma once

#include "formats/tree.h"

enum {
    FORMAT_PRESENT = 0x5a, /* marks a pointer that is not NULL, and fills an empty string */
};

enum format_action {
    STEP_COPY,    /* `count` bytes */
    STEP_STRING,  /* a length and characters */
    STEP_ARRAY,   /* a count, and `plan` for each element of a block elsewhere */
    STEP_REPEAT,  /* `plan` for each of `count` elements in place */
    STEP_POINTER, /* a mark, and `plan` for a block elsewhere */
    STEP_BRANCH,  /* the same for "*!", where the value and not the format sets the depth */
    STEP_REFUSE,  /* a reserved primitive */

    /* Only for reading. */
    STEP_SWAP,        /* `count` bytes of numbers that are `width` bytes each */
    STEP_CHECK_COUNT, /* an earlier array's count, now that its dimensions have come */
    STEP_SKIP,        /* `count` bytes that the reader has no member for */
    STEP_SKIP_STRING,
    STEP_DEFAULT,       /* a member that the writer lacks */
    STEP_DEFAULT_ARRAY, /* the same, sized by dimensions that the writer may well have */
};

struct format_step {
    enum format_action action;
    uint8_t width;
    bool checked_later; /* an array that comes before one of its dimensions */
    bool plain;         /* an array of dense elements, whose one dimension has 32 bits */
    size_t offset;      /* in the block */
    size_t count;
    size_t dimension; /* the offset of a plain array's dimension; `count` is its element's size */
    const struct format_plan *plan;
    const struct format_node *node; /* the reader's, or else the writer's */
};

struct format_plan {
    struct format_step *steps;
    size_t step_count;
    size_t size;         /* of the block */
    size_t least_length; /* of the marshalled form */
    bool fixed;          /* every value has that length, and none can be refused */
    bool flat;           /* the marshalled form is the start of the block */
    bool dense;          /* it is the whole block, so an array of them is one copy */
    bool straight;       /* only copies, strings and plain arrays, as in most messages */
    bool discards;       /* there is no block: the bytes are only passed over */

    /* A struct's last "*!", which is followed in a loop so that a list may have any length. */
    const struct format_step *link;
    size_t least_after_link;
};

struct format {
    struct format_pool pool;
    const struct format_node *root;
    char *text;
    const struct format_plan *plans[2]; /* for this machine's byte order, and for the other */
};

/* `from` and `to` must match. Fails only when memory is exhausted. */
bool format_plans_compile(struct format_pool *pool, const struct format_node *from,
                          const struct format_node *to, const struct format_plan *plans[2]);

bool format_plan_read(const struct format_plan *plan, const struct format_bytes *input,
                      const struct format_allocator *allocator, void *value,
                      struct format_error *error);

static inline const struct format_step *format_plan_end(const struct format_plan *plan)
{
    return plan->steps ? plan->steps + plan->step_count : NULL;
}

/* More than INT32_MAX is never a valid count, whether or not the dimension is signed. */
static inline uint32_t format_plain_count(const struct format_step *array, const uint8_t *block)
{
    uint32_t count;

    memcpy(&count, block + array->dimension, sizeof count);
    return count;
}

/* Most runs are a few members long, and cheaper as two overlapping moves than as a call. */
static inline void format_copy_run(uint8_t *to, const uint8_t *from, size_t length)
{
    if (length > 32) {
        memcpy(to, from, length);
    } else if (length >= 16) {
        memcpy(to, from, 16);
        memcpy(to + length - 16, from + length - 16, 16);
    } else if (length >= 8) {
        memcpy(to, from, 8);
        memcpy(to + length - 8, from + length - 8, 8);
    } else if (length >= 4) {
        memcpy(to, from, 4);
        memcpy(to + length - 4, from + length - 4, 4);
    } else if (length > 0) {
        to[0] = from[0];
        to[length / 2] = from[length / 2];
        to[length - 1] = from[length - 1];
    }
}
