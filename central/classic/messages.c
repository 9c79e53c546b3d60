/* The names that an old client uses: their numbers, their definitions, and its roles for them. */
#include "central/catalogue.h"
#include "central/classic/client.h"
#include "central/classic/trees.h"
#include "central/definitions.h"
#include "central/registry.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WATCH_PREFIX "V_watch_"
#define VARIABLE_ENVELOPE "{int, <byte:1>}"
#define FIXED_ENVELOPE_START "[byte:"

/* A name may be another's with something added. */
enum {
    LONGEST_NAME = NAME_MAX_LENGTH + sizeof WATCH_PREFIX
};

static enum old_notice notice_named(const char *name)
{
    if (strcasecmp(name, "x_ipc_connectNotify") == 0) {
        return NOTICE_CONNECT;
    }
    if (strcasecmp(name, "x_ipc_disconnectNotify") == 0) {
        return NOTICE_DISCONNECT;
    }
    if (strcasecmp(name, WATCH_PREFIX "X_IPC_BROADCAST_MSG_VAR") == 0) {
        return NOTICE_FILTER;
    }
    return strncasecmp(name, WATCH_PREFIX, strlen(WATCH_PREFIX)) == 0 ? NOTICE_HANDLERS
                                                                      : NOTICE_NONE;
}

const char *old_watched_name(const struct old_message *notice)
{
    return notice->name + strlen(WATCH_PREFIX);
}

struct old_message *old_message_find(const struct old_client *client, int32_t id)
{
    return table_get(&client->messages_by_id, (uint32_t)id);
}

struct old_message *old_message_open(struct old_client *client, const char *name)
{
    struct old_message *message = table_get(&client->messages, name_id(name));

    if (message) {
        return message;
    }
    if (!*name || strlen(name) > LONGEST_NAME) {
        name_check(name, "message");
        return NULL;
    }
    if (client->messages.count == OLD_MAX_ITEMS) {
        fail(IPC_ERR_LIMIT, "it already uses %d messages", OLD_MAX_ITEMS);
        return NULL;
    }

    int32_t id = OLD_FIRST_MESSAGE_ID + (int32_t)client->messages.count;

    message = allocate(sizeof *message + strlen(name) + 1);
    if (!message || !table_put(&client->messages_by_id, (uint32_t)id, message) ||
        !table_put(&client->messages, name_id(name), message)) {
        table_remove(&client->messages_by_id, (uint32_t)id);
        free(message);
        return NULL;
    }
    message->id = id;
    message->notice = notice_named(name);
    message->is_defined = message->notice != NOTICE_NONE;
    list_init(&message->deliveries);
    list_init(&message->places);
    memcpy(message->name, name, strlen(name) + 1);
    return message;
}

void old_messages_finish(struct old_client *client)
{
    table_for_each(struct old_message, message, &client->messages) {
        format_conversion_destroy(message->conversion);
        catalogue_release(client->session->central, message->format);
        free(message);
    }
    table_finish(&client->messages);
    table_finish(&client->messages_by_id);
}

void old_message_define(struct old_client *client, struct old_message *message,
                        struct shared_format *otherwise)
{
    if (message->is_defined) {
        return;
    }

    struct definition definition = definitions_look_up(client->session->central, message->name);
    bool is_missing = definition.state == DEFINITION_MISSING;

    message->is_defined = true;
    message->is_illegal = definition.state == DEFINITION_ILLEGAL;
    message->length = is_missing ? VARIABLE_LENGTH : definition.length;
    message->format = catalogue_hold(is_missing ? otherwise : definition.format);
    if (strcasecmp(definition.name, message->name) == 0) {
        memmove(message->name, definition.name,
                strlen(message->name)); /* as its definer spelt it */
    }
    if (message->format && !old_can_lay_out(message->format->parsed)) {
        message->is_illegal = true;
        definition.fault = "member with nothing in it, which CMU IPC cannot lay out";
    }
    if (message->is_illegal) {
        fail(IPC_ERR_FORMAT, "'%s' has a %s", message->name,
             definition.fault ? definition.fault : "bad format");
        old_complain(client);
    }
}

bool old_envelope_parse(const char *text, uint32_t *length)
{
    char *end;

    if (strncmp(text, FIXED_ENVELOPE_START, strlen(FIXED_ENVELOPE_START)) != 0) {
        *length = *text ? VARIABLE_LENGTH : 0;
        return !*text || strcmp(text, VARIABLE_ENVELOPE) == 0;
    }

    unsigned long long count = strtoull(text + strlen(FIXED_ENVELOPE_START), &end, 10);

    *length = (uint32_t)count;
    return count <= FORMAT_MAX_MESSAGE && strcmp(end, "]") == 0;
}

static void put_formats(struct old_writer *writer, const struct old_message *message)
{
    static const char *const notices[] = {
        [NOTICE_CONNECT] = "string",
        [NOTICE_DISCONNECT] = "string",
        [NOTICE_FILTER] = OLD_NAMES_FORMAT,
        [NOTICE_HANDLERS] = OLD_HANDLERS_FORMAT,
    };
    char fixed[32];

    snprintf(fixed, sizeof fixed, FIXED_ENVELOPE_START "%u]", message->length);
    if (message->notice != NOTICE_NONE) {
        old_put_tree_of(writer, notices[message->notice]);
    } else if (message->length == VARIABLE_LENGTH) {
        old_put_tree_of(writer, VARIABLE_ENVELOPE);
    } else {
        old_put_tree_of(writer, message->length > 0 ? fixed : NULL);
    }
    if (message->is_illegal) {
        old_put_invalid_tree(writer);
    } else {
        old_put_tree(writer, message->format ? message->format->parsed : NULL);
    }
}

void old_describe(struct old_client *client, const char *name)
{
    struct old_message *message = table_get(&client->messages, name_id(name));
    bool exists = (message && message->is_defined) || notice_named(name) != NOTICE_NONE ||
                  definitions_look_up(client->session->central, name).state != DEFINITION_MISSING;

    /* A client without a name has no use for messages, and can take no role. */
    message = exists && client->session->id != 0 ? old_message_open(client, name) : NULL;
    old_put_pointer(&client->output, message != NULL);
    if (message) {
        old_message_define(client, message, NULL);
        old_put_int(&client->output, message->id);
        old_put_string(&client->output, message->name);
        old_put_int(&client->output, OLD_BROADCAST);
        put_formats(&client->output, message);
    }
}

struct role *old_role(struct old_client *client, const struct old_message *message,
                      enum role_kind kind)
{
    uint64_t tag = (uint64_t)message->id * 2 + (kind == ROLE_ASKER);
    struct role *role = table_get(&client->session->roles, tag);

    if (role) {
        return role;
    }

    const struct declaration declaration = {
        .kind = kind,
        .tag = tag,
        .name = message->name,
        .format = message->format ? format_text(message->format->parsed) : NULL,
        .is_classic = true,
    };

    if (!(role = registry_add(client->session, declaration))) {
        old_complain(client);
    }
    return role;
}

struct old_message *old_message_of_role(const struct old_client *client, uint64_t tag)
{
    return old_message_find(client, (int32_t)(tag / 2));
}
