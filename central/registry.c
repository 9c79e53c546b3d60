#include "central/registry.h"

#include "central/catalogue.h"
#include "central/outgoing.h"
#include "central/routing.h"

#include <stdlib.h>
#include <string.h>

static struct topic *find_topic(struct central *central, const char *name)
{
    struct topic *topic = table_get(&central->topics, name_id(name));

    if (topic && strcasecmp(topic->name, name) != 0) {
        fail(IPC_ERR_IN_USE, "'%s' has the same hash as '%s'", name, topic->name);
        return NULL;
    }
    if (topic) {
        return topic;
    }
    topic = allocate(sizeof *topic + strlen(name) + 1);
    if (!topic || !table_put(&central->topics, name_id(name), topic)) {
        free(topic);
        return NULL;
    }
    topic->id = name_id(name);
    memcpy(topic->name, name, strlen(name) + 1);
    for (int kind = 0; kind < ROLE_KINDS; kind++) {
        list_init(&topic->roles[kind]);
    }
    return topic;
}

static void free_topic_if_unused(struct central *central, struct topic *topic)
{
    for (int kind = 0; kind < ROLE_KINDS; kind++) {
        if (topic->counts[kind] > 0) {
            return;
        }
    }
    if (!topic->retained) {
        table_remove(&central->topics, topic->id);
        free(topic);
    }
}

static void report_interest(const struct role *watch)
{
    const unsigned *counts = watch->topic->counts;

    send_fields(watch->session, (struct frame){.kind = FRAME_INTEREST, .tag = watch->tag},
                FIELDS({.number = counts[ROLE_PUBLISHER]}, {.number = counts[ROLE_SUBSCRIBER]},
                       {.number = counts[ROLE_RESPONDER]}));
}

static void announce_interest(const struct role *role)
{
    if (role->kind > ROLE_RESPONDER) {
        return;
    }
    list_for_each(struct role, watch, &role->topic->roles[ROLE_NAME_WATCH], in_topic) {
        report_interest(watch);
    }
}

static void report_presence(const struct role *watch, const struct session *module,
                            ipc_presence event)
{
    send_fields(
        watch->session,
        (struct frame){.kind = FRAME_PRESENCE, .tag = watch->tag, .status = (uint16_t)event},
        FIELDS({.text = module->name}));
}

void registry_announce(const struct session *session, ipc_presence event)
{
    list_for_each(struct role, watch, &session->central->module_watches, in_topic) {
        report_presence(watch, session, event);
    }
}

static void report_modules(const struct role *watch)
{
    list_for_each(struct session, module, &watch->session->central->joined, in_joined) {
        report_presence(watch, module, IPC_MODULE_JOINED);
        if (module->is_ready) {
            report_presence(watch, module, IPC_MODULE_READY);
        }
    }
}

static void free_role(struct role *role)
{
    struct central *central = role->session->central;

    catalogue_release(central, role->format);
    catalogue_release(central, role->reply_format);
    if (role->topic) {
        free_topic_if_unused(central, role->topic);
    }
    free(role);
}

/* `fields` are the name and the two formats. */
static ipc_status describe(struct role *role, const struct field *fields)
{
    struct central *central = role->session->central;

    if (role->kind == ROLE_MODULE_WATCH) {
        return IPC_SUCCESS;
    }
    if (name_check(fields[0].text, "message") != IPC_SUCCESS ||
        catalogue_add(central, fields[1].text, &role->format) != IPC_SUCCESS ||
        catalogue_add(central, fields[2].text, &role->reply_format) != IPC_SUCCESS ||
        !(role->topic = find_topic(central, fields[0].text))) {
        return ipc_error();
    }
    return catalogue_check(role);
}

static struct role *create_role(struct session *session, const struct frame *frame,
                                const void *body)
{
    struct field fields[3];

    if (frame->status >= ROLE_KINDS || table_get(&session->roles, frame->tag) ||
        !fields_unpack(body, frame->length, fields, 3)) {
        fail(IPC_ERR_PROTOCOL, "the declaration makes no sense to central");
        return NULL;
    }

    struct role *role = allocate(sizeof *role);

    if (!role) {
        return NULL;
    }
    role->kind = frame->status;
    role->session = session;
    role->tag = frame->tag;
    role->is_retained = frame->flags & FLAG_RETAINED;
    list_init(&role->relay_cursor);
    list_init(&role->retained_cursor);
    list_init(&role->waiting);
    if (describe(role, fields) != IPC_SUCCESS || !table_put(&session->roles, role->tag, role)) {
        free_role(role);
        return NULL;
    }
    list_append(&session->declared, &role->in_session);
    return role;
}

ipc_status registry_declare(struct session *session, const struct frame *frame, const void *body)
{
    struct role *role = create_role(session, frame, body);

    if (!role) {
        return ipc_error();
    }
    if (role->kind == ROLE_MODULE_WATCH) {
        list_append(&session->central->module_watches, &role->in_topic);
        report_modules(role);
        return IPC_SUCCESS;
    }
    list_append(&role->topic->roles[role->kind], &role->in_topic);
    role->topic->counts[role->kind]++;

    ipc_status status = routing_connect(role);

    if (status != IPC_SUCCESS) {
        registry_retract(role);
    } else if (role->kind == ROLE_NAME_WATCH) {
        report_interest(role);
    } else {
        announce_interest(role);
    }
    return status;
}

void registry_retract(struct role *role)
{
    bool was_first = role->topic && role->topic->roles[role->kind].next == &role->in_topic;

    table_remove(&role->session->roles, role->tag);
    list_remove(&role->in_session);
    list_remove(&role->in_topic);
    if (role->topic) {
        role->topic->counts[role->kind]--;
        routing_disconnect(role, was_first);
        announce_interest(role);
    }
    free_role(role);
}
