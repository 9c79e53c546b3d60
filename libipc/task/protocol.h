/* A task on the bus. Its goal is a query under the task's name, which stays deferred while the task
 * runs; the reply is its ending. Withdrawing the query terminates the task, and the bus itself
 * reports the death of either side. Progress is published as NAME/progress, and keeps its order
 * with the reply because one module sends both.
 *
 * Modules that share memory can still talk once central has gone, but would no longer hear of each
 * other's death. So both sides give the task up as lost then, as they would over TCP.
 *
 * Each envelope ends with a pointer to the user's value, so that central checks and converts that
 * like any other member. Where the user's format is "{}" the member is left out: only
 * payload_of may read it. */
#pragma once

#include "libipc/task/value.h"

#include <stdbool.h>
#include <stdint.h>

enum {
    TASK_PROTOCOL_VERSION = 1
};

/* Tells a run from the owner's others, and from those of an earlier process of the same name. */
struct ticket {
    uint64_t task;
    uint32_t attempt;
    double started;
};

struct goal_envelope {
    uint32_t version;
    struct ticket ticket;
    const void *goal;
};

struct progress_envelope {
    uint32_t version;
    const char *owner;
    struct ticket ticket;
    const void *progress;
};

struct ending_envelope {
    uint32_t version;
    const char *exception; /* "" for success */
    const char *details;
    const char *task;
    const void *result;
};

struct payload {
    struct format *format; /* NULL for "{}" */
    struct value zeros;
    char *envelope_format;
};

struct protocol {
    char name[241];
    char progress_name[256];
    struct payload goal;
    struct payload result;
    struct payload progress;
};

/* `protocol` begins as zeros, and must be finished even if this fails. */
ipc_status protocol_init(struct protocol *protocol, const char *name, const char *goal_format,
                         const char *result_format, const char *progress_format);
void protocol_finish(struct protocol *protocol);

ipc_status protocol_check_version(const struct protocol *protocol, uint32_t version);

/* The value in an envelope's last member: zeros if the sender gave none, and NULL for "{}". */
const void *payload_of(const struct payload *payload, const void *const *member);

ipc_status payload_copy(const struct payload *payload, struct value *copy, const void *source);
