/* What a handler or an asker is given: a copy that is its own, made of plain malloc blocks. */
#pragma once

#include "libipc/classic/library.h"

struct content {
    void *data;    /* NULL if the message is empty */
    size_t length; /* marshalled */
    const struct known_format *format;
    bool is_value;
    bool swapped; /* only bytes without a format are left so */
};

/* Copies a message that was written as `written`, in the form of `wanted`. Both are NULL for raw
 * bytes. False, with the error recorded, if the bytes are not what their format says. */
bool content_copy(struct content *content, const ipc_message *message,
                  const struct known_format *written, struct known_format *wanted, bool as_value);

void content_free(const struct content *content);

/* Unmarshalling is told neither the length of its bytes nor their order. So the thread remembers
 * the last ones that it handed out: the order until they are freed, and the length, which would be
 * wrong if the address were used again, only until content_handled. */
void content_hand_out(const struct content *content);
void content_handled(void);
void content_forget(const void *bytes);

/* Unmarshals bytes that come from the program. It reads no memory that the process does not have.
 */
bool content_unmarshal(const struct known_format *format, const void *bytes, void *value,
                       struct format_error *error);
