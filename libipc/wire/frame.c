#include "libipc/wire/frame.h"

#include "libipc/error.h"

#include <string.h>

_Static_assert(sizeof(struct frame) == FRAME_HEADER_SIZE, "a header has no padding");

const unsigned char GREETING[GREETING_SIZE] = {'C', 'O', 'N', 'V', 'O', 'Y', PROTOCOL_VERSION, 0};

bool reply_label_read(const struct frame *reply, const char *body, struct reply_label *label)
{
    if (!(reply->flags & FLAG_NAMED) || reply->detail >= reply->length ||
        body[reply->length - 1] != '\0') {
        return false;
    }
    label->name = body + reply->detail;
    label->format = label->name + strlen(label->name) + 1;
    return label->format < body + reply->length;
}

/* 64-bit FNV-1a. */
static uint64_t hash(const char *text, bool ignores_case)
{
    uint64_t sum = 0xcbf29ce484222325U;

    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        bool is_folded = ignores_case && *at >= 'A' && *at <= 'Z';

        sum = (sum ^ (is_folded ? *at - 'A' + 'a' : *at)) * 0x100000001b3U;
    }
    return sum ? sum : 1;
}

uint64_t name_id(const char *name)
{
    return hash(name, true);
}

uint64_t text_id(const char *text)
{
    return hash(text, false);
}

uint64_t format_id(const struct format *format)
{
    return text_id(format_text(format));
}

ipc_status name_check(const char *name, const char *what)
{
    if (!name || !*name) {
        return fail(IPC_ERR_ARGUMENT, "a %s needs a name", what);
    }
    if (strlen(name) > NAME_MAX_LENGTH) {
        return fail(IPC_ERR_LIMIT, "the %s name '%.32s...' has %zu bytes, and the limit is %d",
                    what, name, strlen(name), NAME_MAX_LENGTH);
    }
    return IPC_SUCCESS;
}
