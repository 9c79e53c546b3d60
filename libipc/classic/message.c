#include "libipc/classic/message.h"

#include "libipc/classic/formatters.h"
#include "libipc/classic/subscribe.h"

#include <stdlib.h>
#include <string.h>

struct message *message_open(struct client *client, const char *name)
{
    struct message *message = message_find(client, name);

    if (message) {
        return message;
    }
    message = allocate(sizeof *message + strlen(name) + 1);
    if (!message || !table_put(&client->messages, name_id(name), message)) {
        free(message);
        report_native();
        return NULL;
    }
    message->client = client;
    memcpy(message->name, name, strlen(name) + 1);
    list_init(&message->handlers);
    list_init(&message->change_handlers);
    line_init(&message->line, &client->queue);
    return message;
}

void messages_finish(struct client *client)
{
    table_for_each(struct message, message, &client->messages) {
        handlers_clear(&message->handlers);
        handlers_clear(&message->change_handlers);
        table_finish(&message->former_formats);
        table_finish(&message->askers);
        free(message->text);
        free(message);
    }
    table_finish(&client->messages);
}

static void set_text(struct message *message, const char *text)
{
    free(message->text);
    message->text = text ? strdup(text) : NULL;
}

/* A definition is never taken back: a central that has none has restarted, and is about to hear. */
static void take_news(const struct definition_news *news, void *data)
{
    struct message *message = data;

    if (news->priority != NO_PRIORITY) {
        subscription_apply_priority(message, news->priority);
    }
    if (news->state == DEFINITION_MISSING ||
        (news->state == DEFINITION_IMPLIED && message->state == DEFINITION_GIVEN)) {
        return;
    }
    message->state = news->state;
    message->length = news->length;
    message->format = news->state == DEFINITION_ILLEGAL ? NULL : formatter_of(news->text);
    set_text(message, news->state == DEFINITION_ILLEGAL ? news->text : NULL);
    if (message->format) {
        table_put(&message->former_formats, message->format->id, message->format);
    }
    if (strcasecmp(message->name, news->name) == 0 && strcmp(message->name, news->name) != 0) {
        memcpy(message->name, news->name, strlen(news->name));
    }
}

struct message *message_watch(struct client *client, const char *name)
{
    struct message *message = message_open(client, name);

    while (message && !message->is_watched) {
        library_stir();
        message->is_watched =
            bus_watch_definition(client->bus, name, take_news, message) == IPC_SUCCESS;
        if (!message->is_watched && !client_should_retry(client)) {
            return NULL;
        }
    }
    return message;
}

static bool is_behind(const ipc_bus *bus)
{
    return bus->is_shared && bus->outbox.control->routes > bus->introductions;
}

/* NULL with the error reported. That a message is not defined is no error here. */
static struct message *look_up(struct client *client, const char *name)
{
    struct message *message = message_find(client, name);

    if (!message || !message->is_watched) {
        return message_watch(client, name);
    }
    if ((message->state == DEFINITION_MISSING || is_behind(client->bus)) &&
        !client_catch_up(client)) {
        return NULL;
    }
    return message;
}

struct message *message_require_defined(struct client *client, const char *name)
{
    struct message *message = look_up(client, name);

    if (message && message->state == DEFINITION_MISSING) {
        report(IPC_Message_Not_Defined, "'%s'", name);
        return NULL;
    }
    return message;
}

static bool require_legal(const struct message *message)
{
    if (message->state == DEFINITION_ILLEGAL) {
        report(IPC_Illegal_Formatter, "'%s': %s", message->name, message->text ?: "");
    }
    return message->state != DEFINITION_ILLEGAL;
}

static bool pack_value(const struct message *message, const void *value, struct payload *payload)
{
    *payload = (struct payload){0};
    if (!message->format) {
        return require_legal(message);
    }
    if (payload_of_value(payload, message->format, value, message->name) != IPC_SUCCESS) {
        report(value ? IPC_Argument_Out_Of_Range : IPC_Null_Argument, "%s", ipc_error_message());
        return false;
    }
    return true;
}

static bool pack(const struct message *message, struct offering offering, struct payload *payload)
{
    bool is_fixed = message->length != VARIABLE_LENGTH;

    if (!offering.is_value) {
        bool is_implied = is_fixed && offering.length == IPC_FIXED_LENGTH;

        *payload = (struct payload){.data = offering.data,
                                    .length = is_implied ? message->length : offering.length};
    } else if (!pack_value(message, offering.data, payload)) {
        return false;
    }
    if (is_fixed && payload->length != message->length) {
        report(IPC_Message_Lengths_Differ, "'%s' has %u bytes, not %zu", message->name,
               message->length, payload->length);
        return false;
    }
    if (payload->length >= IPC_FIXED_LENGTH) {
        report(IPC_Message_Lengths_Differ, "'%s' needs a count of its bytes", message->name);
        return false;
    }
    if (payload->length > FORMAT_MAX_MESSAGE) {
        report(IPC_Argument_Out_Of_Range, "'%s' has %zu bytes, and the limit is 256 MiB",
               message->name, payload->length);
        return false;
    }
    return require_argument(payload->data || payload->length == 0, "the content");
}

struct message *message_prepare(const char *name, struct offering offering, struct payload *payload)
{
    if (!require_name(name, "message") ||
        (offering.is_value && !require_initialised(IPC_Not_Initialized))) {
        return NULL;
    }

    struct client *client = require_sender();
    struct message *message = client ? message_require_defined(client, name) : NULL;

    return message && pack(message, offering, payload) ? message : NULL;
}

bool offering_of_varcontent(struct offering *offering, IPC_VARCONTENT_PTR varcontent)
{
    if (varcontent) {
        *offering = (struct offering){.data = varcontent->content, .length = varcontent->length};
        return true;
    }
    ENTER_OR_RETURN(false);
    require_argument(false, "varcontent");
    return false;
}

struct known_format *written_format(struct client *client, const ipc_message *delivered)
{
    uintptr_t key = (uintptr_t)delivered->format;
    struct known_format *format = key ? table_get(&client->formatters, key) : NULL;

    if (!format && (format = formatter_of(delivered->format))) {
        table_put(&client->formatters, key, format);
    }
    return format;
}

static bool restore(const struct message *message, enum frame_kind kind, uint64_t detail,
                    const char *text)
{
    const struct frame frame = {.kind = kind, .flags = FLAG_RESTORED, .detail = detail};

    return bus_request(message->client->bus, frame,
                       FIELDS({.text = message->name}, {.text = text})) == IPC_SUCCESS;
}

bool messages_restore(struct client *client)
{
    table_for_each(struct message, message, &client->messages) {
        const char *text = message->format ? message->format->text : message->text;
        int priority = message->line.order.priority;

        if ((message->state == DEFINITION_GIVEN &&
             !restore(message, FRAME_DEFINE, message->length, text)) ||
            (priority != NO_PRIORITY && !restore(message, FRAME_PRIORITY, priority, NULL))) {
            return false;
        }
    }
    return true;
}

/* For a format that is to be compared with something: an illegal one matches nothing. */
static bool parse_to_match(const char *text, const struct known_format **format)
{
    bool is_parsed = formatter_parse(text, format);

    IPC_errno = is_parsed ? IPC_errno : IPC_Mismatched_Formatter;
    return is_parsed;
}

static bool check_length(const char *name, unsigned length, const char *text)
{
    const struct known_format *format;

    if (length == IPC_VARIABLE_LENGTH) {
        return true;
    }
    if (!parse_to_match(text, &format)) {
        return false;
    }
    if (format && format->size != length) {
        report(IPC_Mismatched_Formatter, "'%s' has %u bytes, but %.200s takes %zu", name, length,
               text, format->size);
        return false;
    }
    if (length > FORMAT_MAX_MESSAGE) {
        report(IPC_Argument_Out_Of_Range, "'%s' has %u bytes, and the limit is 256 MiB", name,
               length);
    }
    return length <= FORMAT_MAX_MESSAGE;
}

IPC_RETURN_TYPE IPC_defineMsg(const char *msgName, unsigned int length, const char *formatString)
{
    const struct frame frame = {.kind = FRAME_DEFINE, .detail = length};

    ENTER_OR_RETURN(IPC_Error);

    struct client *client = require_name(msgName, "message") ? require_client() : NULL;
    struct message *message = client && check_length(msgName, length, formatString)
                                  ? message_open(client, msgName)
                                  : NULL;

    if (!message || !client_request(client, frame, msgName, formatString)) {
        return IPC_Error;
    }
    /* Watching it now would have central parse the format before its names are all bound. */
    if (!message->is_watched) {
        message->state = DEFINITION_GIVEN;
        message->length = length;
        set_text(message, formatString);
    }
    return IPC_OK;
}

int IPC_isMsgDefined(const char *msgName)
{
    ENTER_OR_RETURN(0);

    struct client *client = require_name(msgName, "message") ? require_client() : NULL;
    const struct message *message = client ? look_up(client, msgName) : NULL;

    return message && message->state != DEFINITION_MISSING;
}

static struct message *require_legal_definition(const char *name)
{
    struct client *client = require_name(name, "message") ? require_sender() : NULL;
    struct message *message = client ? message_require_defined(client, name) : NULL;

    return message && require_legal(message) ? message : NULL;
}

FORMATTER_PTR IPC_msgFormatter(const char *msgName)
{
    ENTER_OR_RETURN(NULL);

    const struct message *message = require_legal_definition(msgName);

    return message ? to_formatter(message->format) : NULL;
}

IPC_RETURN_TYPE IPC_checkMsgFormats(const char *msgName, const char *formatString)
{
    ENTER_OR_RETURN(IPC_Error);

    const struct message *message = require_legal_definition(msgName);
    const struct known_format *format;

    if (!message || !parse_to_match(formatString, &format)) {
        return IPC_Error;
    }
    if (format != message->format) {
        return report(IPC_Mismatched_Formatter, "'%s' is %.200s, not %.200s", message->name,
                      message->format ? message->format->text : "raw bytes",
                      format ? format->text : "raw bytes");
    }
    return IPC_OK;
}

IPC_RETURN_TYPE IPC_setMsgPriority(const char *msgName, int priority)
{
    const struct frame frame = {.kind = FRAME_PRIORITY, .detail = (uint64_t)priority};

    ENTER_OR_RETURN(IPC_Error);
    if (!require_name(msgName, "message")) {
        return IPC_Error;
    }
    if (priority < 0) {
        return report(IPC_Argument_Out_Of_Range, "the priority of '%s' is %d", msgName, priority);
    }

    struct client *client = require_client();
    struct message *message = client ? message_open(client, msgName) : NULL;

    if (!message || !client_request(client, frame, msgName, NULL)) {
        return IPC_Error;
    }
    subscription_apply_priority(message, priority);
    return IPC_OK;
}
