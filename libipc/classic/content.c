#include "libipc/classic/content.h"

#include "libipc/classic/values.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/uio.h>
#include <unistd.h>

enum {
    SMALLEST_PAGE = 4096,
    PAGES_PER_PROBE = 256,
    PROBE_GROWTH = 8,
};

static _Thread_local struct {
    struct format_bytes bytes;
    bool is_being_handled;
} handed_out;

static void *allocate_block(size_t size, void *data)
{
    return malloc(size);
}

static void release_block(void *block, void *data)
{
    free(block);
}

static const struct format_allocator HEAP = {.allocate = allocate_block, .release = release_block};

static bool fail_reading(const ipc_message *message, const char *cause)
{
    fail(IPC_ERR_FORMAT, "cannot read '%s' from %s: %s", message->name, message->sender, cause);
    return false;
}

static bool copy_value(struct content *content, const ipc_message *message,
                       const struct known_format *written, struct known_format *wanted)
{
    const struct format_bytes input = {message->bytes, message->length, message->swapped};
    struct format_error error = {.message = "out of memory"};
    const struct format_conversion *conversion = NULL;

    if (written != wanted && !(conversion = conversion_between(written, wanted, &error))) {
        return fail_reading(message, error.message);
    }

    void *value = malloc(wanted->size ? wanted->size : 1);

    if (!value || !(conversion ? format_convert(conversion, input, &HEAP, value, &error)
                               : format_unmarshal(wanted->parsed, input, &HEAP, value, &error))) {
        free(value);
        return fail_reading(message, error.message);
    }
    content->data = value;
    content->is_value = true;
    return true;
}

static bool copy_payload(struct content *content, const struct payload *payload)
{
    content->length = payload->length;
    content->is_value = false;
    if (!(content->data = malloc(payload->length ? payload->length : 1))) {
        fail(IPC_ERR_SYSTEM, "out of memory");
        return false;
    }
    payload_write(payload, content->data);
    return true;
}

/* So that the program's own unmarshalling need know nothing of the writer. */
static bool marshal_anew(struct content *content, const char *name)
{
    const struct content value = *content;
    struct payload payload;
    bool is_done = payload_of_value(&payload, value.format, value.data, name) == IPC_SUCCESS &&
                   copy_payload(content, &payload);

    content_free(&value);
    return is_done;
}

bool content_copy(struct content *content, const ipc_message *message,
                  const struct known_format *written, struct known_format *wanted, bool as_value)
{
    *content = (struct content){.length = message->length, .format = wanted};
    written = written ? written : wanted;
    if (message->length == 0) {
        return true;
    }
    if (wanted && (as_value || written != wanted || message->swapped)) {
        return copy_value(content, message, written, wanted) &&
               (as_value || marshal_anew(content, message->name));
    }
    content->swapped = message->swapped;
    return copy_payload(content,
                        &(struct payload){.data = message->bytes, .length = message->length});
}

void content_free(const struct content *content)
{
    if (content->is_value) {
        value_free_parts(content->format, content->data);
    }
    free(content->data);
}

void content_hand_out(const struct content *content)
{
    handed_out.bytes = (struct format_bytes){content->is_value ? NULL : content->data,
                                             content->length, content->swapped};
    handed_out.is_being_handled = true;
}

void content_handled(void)
{
    handed_out.is_being_handled = false;
}

void content_forget(const void *bytes)
{
    if (handed_out.bytes.bytes == bytes) {
        handed_out.bytes.bytes = NULL;
    }
}

/* How many of the pages from `start` on can be read, up to PAGES_PER_PROBE. The kernel reads a byte
 * of each on our behalf. Where it is not allowed to, they are taken on trust. */
static size_t readable_pages(const char *start, size_t count)
{
    struct iovec pages[PAGES_PER_PROBE];
    char bytes[PAGES_PER_PROBE];

    count = count < PAGES_PER_PROBE ? count : PAGES_PER_PROBE;
    for (size_t i = 0; i < count; i++) {
        pages[i] = (struct iovec){(void *)(start + i * SMALLEST_PAGE), 1};
    }

    ssize_t read = process_vm_readv(getpid(), &(struct iovec){bytes, count}, 1, pages, count, 0);

    if (read < 0) {
        return errno == EFAULT ? 0 : count;
    }
    return (size_t)read;
}

/* `input` ends at the end of a page. False if no memory follows it. */
static bool extend(struct format_bytes *input)
{
    size_t former = input->length;
    size_t goal = (former + SMALLEST_PAGE) * PROBE_GROWTH;

    for (size_t pages = 1;
         pages > 0 && input->length < goal && input->length < FORMAT_MAX_MESSAGE;) {
        pages = readable_pages((const char *)input->bytes + input->length,
                               (goal - input->length) / SMALLEST_PAGE + 1);
        input->length += pages * SMALLEST_PAGE;
    }
    return input->length > former;
}

bool content_unmarshal(const struct known_format *format, const void *bytes, void *value,
                       struct format_error *error)
{
    bool is_remembered = handed_out.bytes.bytes == bytes;
    struct format_bytes input = {bytes, format->flat_length,
                                 is_remembered && handed_out.bytes.swapped};

    if (is_remembered && handed_out.is_being_handled) {
        return format_unmarshal(format->parsed, handed_out.bytes, &HEAP, value, error);
    }
    if (!format->is_flat) {
        input.length = SMALLEST_PAGE - (uintptr_t)bytes % SMALLEST_PAGE;
    }
    while (!format_unmarshal(format->parsed, input, &HEAP, value, error)) {
        if (format->is_flat || !extend(&input)) {
            return false;
        }
    }
    return true;
}
