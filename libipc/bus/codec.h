/* From values to bytes and back: the formats that a bus knows, and the memory of decoded values. */
#pragma once

#include "formats/format.h"
#include "libipc/table.h"
#include "libipc/wire/frame.h"

#include <ipc/bus.h>

/* A format that lasts as long as its table, which is keyed by id. */
struct known_format {
    uint64_t id;
    struct format *parsed;
    const char *text;
    size_t size;
    bool is_flat;
    size_t flat_length;
    struct table conversions; /* into this one, by the id of the format that they read */
};

/* NULL with the error recorded. */
struct known_format *formats_learn(struct table *formats, const char *text);
void formats_finish(struct table *formats);

/* What is about to be sent: a value of a format, or plain bytes if that is NULL. */
struct payload {
    const struct format *format;
    const void *data;
    size_t length;
    const struct reply_label *label; /* or NULL. It follows the value, and `length` counts it */
};

static inline uint64_t known_format_id(const struct known_format *format)
{
    return format ? format->id : 0;
}

/* `name` is the message's, for errors. */
ipc_status payload_of_value(struct payload *payload, const struct known_format *format,
                            const void *value, const char *name);
void payload_add_label(struct payload *payload, const struct reply_label *label);
void payload_write(const struct payload *payload, void *bytes);

/* Memory that is taken piece by piece and given back at once. All zeros is empty. It settles at one
 * block of the size that is needed, and from then on never calls malloc. */
struct scratch {
    struct scratch_block *blocks;
    size_t used; /* of the first block */
    size_t total;
};

void scratch_reset(struct scratch *scratch);
void scratch_finish(struct scratch *scratch);

/* Made on first use, and kept by `to`. NULL if the two clash. */
const struct format_conversion *conversion_between(const struct known_format *from,
                                                   struct known_format *to,
                                                   struct format_error *error);

/* Fills in the value and the format of a message whose bytes are set and were written as
 * `written_as`. `wanted` is NULL for raw bytes. The value may point into the bytes. */
ipc_status decode(const struct table *formats, uint64_t written_as, struct known_format *wanted,
                  struct scratch *scratch, ipc_message *message);
