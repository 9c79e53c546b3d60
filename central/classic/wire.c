#include "central/classic/wire.h"

#include "libipc/error.h"
#include "libipc/wire/frame.h"

#include <byteswap.h>
#include <endian.h>
#include <string.h>

enum word {
    LABEL_LENGTH,
    BODY_LENGTH,
    PARENT,
    TARGET,
    FLAGS, /* from the top: the label's order and the body's (4 bits each), alignment (8), class */
    FINISHES,
    REFERENCE,
    WORDS,
};

enum {
    ORDER_BIG = 1,
    ORDER_LITTLE = 2,
    ORDER_OWN = OWN_BYTE_ORDER ? ORDER_BIG : ORDER_LITTLE,
    ORDER_OTHER = OWN_BYTE_ORDER ? ORDER_LITTLE : ORDER_BIG,

    FILLER = 0x5a,
    LONGEST_LABEL = 4096,
    LONGEST_ENVELOPE = 8,
};

static bool describe_part(struct format_bytes *part, uint32_t length, unsigned order)
{
    *part = (struct format_bytes){.length = length, .swapped = order == ORDER_OTHER};
    return length == 0 || order == ORDER_OWN || order == ORDER_OTHER;
}

bool old_header_decode(const char *header, struct old_frame *frame)
{
    uint32_t words[WORDS];

    memcpy(words, header, sizeof words);
    for (int i = 0; i < WORDS; i++) {
        words[i] = be32toh(words[i]);
    }
    *frame = (struct old_frame){
        .class = words[FLAGS] & 0xffff,
        .parent = (int32_t)words[PARENT],
        .target = (int32_t)words[TARGET],
        .finishes = (int32_t)words[FINISHES],
        .reference = (int32_t)words[REFERENCE],
    };
    if (!describe_part(&frame->label, words[LABEL_LENGTH], words[FLAGS] >> 28) ||
        !describe_part(&frame->body, words[BODY_LENGTH], words[FLAGS] >> 24 & 0xf) ||
        (words[FLAGS] >> 16 & 0xff) != 0 || frame->label.length > LONGEST_LABEL) {
        fail(IPC_ERR_PROTOCOL, "what it sent is not a frame");
        return false;
    }
    if (frame->body.length > FORMAT_MAX_MESSAGE + LONGEST_ENVELOPE) {
        fail(IPC_ERR_LIMIT, "its frame has %zu bytes, and the limit is 256 MiB",
             frame->body.length);
        return false;
    }
    return true;
}

static char *extend(struct old_writer *writer, size_t length)
{
    if (writer->has_failed || length == 0) {
        return NULL;
    }

    char *room = buffer_reserve(&writer->buffer, length);

    writer->has_failed = !room;
    writer->buffer.end += room ? length : 0;
    return room;
}

void old_put_bytes(struct old_writer *writer, const void *bytes, size_t length)
{
    char *room = extend(writer, length);

    if (room) {
        memcpy(room, bytes, length);
    }
}

void old_put_zeros(struct old_writer *writer, size_t length)
{
    char *room = extend(writer, length);

    if (room) {
        memset(room, 0, length);
    }
}

void old_put_int(struct old_writer *writer, int32_t number)
{
    uint32_t word = writer->swapped ? bswap_32((uint32_t)number) : (uint32_t)number;

    old_put_bytes(writer, &word, sizeof word);
}

void old_put_pointer(struct old_writer *writer, bool has_target)
{
    old_put_bytes(writer, &(char){has_target ? FILLER : 0}, 1);
}

void old_put_string(struct old_writer *writer, const char *text)
{
    old_put_int(writer, (int32_t)strlen(text));
    if (*text) {
        old_put_bytes(writer, text, strlen(text));
    } else {
        old_put_bytes(writer, &(char){FILLER}, 1);
    }
}

void old_frame_begin(struct old_writer *writer, struct old_frame frame, const char *label)
{
    uint32_t body_order = frame.body.swapped ? ORDER_OTHER : ORDER_OWN;
    const uint32_t words[WORDS] = {
        [PARENT] = htobe32((uint32_t)OLD_NOTHING),
        [TARGET] = htobe32((uint32_t)frame.target),
        [FLAGS] = htobe32(body_order << 28 | body_order << 24 | frame.class),
        [FINISHES] = htobe32((uint32_t)OLD_NOTHING),
        [REFERENCE] = htobe32((uint32_t)frame.reference),
    };

    writer->swapped = frame.body.swapped;
    writer->header_at = buffer_length(&writer->buffer);
    old_put_bytes(writer, words, sizeof words);
    if (label) {
        old_put_string(writer, label);
    }
    writer->body_at = buffer_length(&writer->buffer);
}

void old_frame_end(struct old_writer *writer)
{
    struct buffer *buffer = &writer->buffer;
    const uint32_t lengths[] = {
        [LABEL_LENGTH] = htobe32((uint32_t)(writer->body_at - writer->header_at - OLD_HEADER_SIZE)),
        [BODY_LENGTH] = htobe32((uint32_t)(buffer_length(buffer) - writer->body_at)),
    };

    if (!writer->has_failed) {
        memcpy(buffer->bytes + buffer->start + writer->header_at, lengths, sizeof lengths);
    }
}

uint32_t old_get_count(struct format_bytes input, size_t offset)
{
    uint32_t count;

    memcpy(&count, (const char *)input.bytes + offset, sizeof count);
    return input.swapped ? bswap_32(count) : count;
}
