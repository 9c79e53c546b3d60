#include "central/registry.h"

#include "central/catalogue.h"
#include "central/definitions.h"
#include "central/outgoing.h"
#include "central/routing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

ipc_status registry_join(struct session *session, const char *name, uint64_t process)
{
    struct central *central = session->central;

    if (name_check(name, "module") != IPC_SUCCESS) {
        return ipc_error();
    }

    const struct session *holder = table_get(&central->modules_by_name, name_id(name));
    uint64_t id = random_id();

    if (holder && !session->is_classic) {
        return fail(IPC_ERR_IN_USE, "the name is held by %s, process %llu", holder->name,
                    (unsigned long long)holder->process);
    }
    if (!table_put(&central->modules, id, session) ||
        (!holder && !table_put(&central->modules_by_name, name_id(name), session))) {
        table_remove(&central->modules, id);
        return ipc_error();
    }
    session->id = id;
    session->process = process;
    snprintf(session->name, sizeof session->name, "%s", name);
    list_append(&central->joined, &session->in_joined);
    return IPC_SUCCESS;
}

void registry_part(struct session *session)
{
    struct central *central = session->central;
    uint64_t key = name_id(session->name);

    list_remove(&session->in_joined);
    table_remove(&central->modules, session->id);
    table_remove(&central->modules_by_name, key);
    list_for_each(struct session, namesake, &central->joined, in_joined) {
        if (strcasecmp(namesake->name, session->name) == 0) {
            table_put(&central->modules_by_name, key, namesake);
            break;
        }
    }
}

bool registry_has_module(const struct central *central, const char *name)
{
    return table_get(&central->modules_by_name, name_id(name)) != NULL;
}

struct topic *registry_open_topic(struct central *central, const char *name)
{
    if (name_check(name, "message") != IPC_SUCCESS) {
        return NULL;
    }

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
    topic->priority = NO_PRIORITY;
    memcpy(topic->name, name, strlen(name) + 1);
    for (int kind = 0; kind < ROLE_KINDS; kind++) {
        list_init(&topic->roles[kind]);
    }
    return topic;
}

void registry_close_topic(struct central *central, struct topic *topic)
{
    for (int kind = 0; kind < ROLE_KINDS; kind++) {
        if (topic->counts[kind] > 0) {
            return;
        }
    }
    if (!topic->retained && !topic->definition && topic->priority == NO_PRIORITY) {
        table_remove(&central->topics, topic->id);
        free(topic);
    }
}

static void report_interest(const struct role *watch)
{
    const unsigned *counts = watch->topic->counts;

    send_fields(watch->session, (struct frame){.kind = FRAME_INTEREST, .tag = watch->tag},
                FIELDS({.number = counts[ROLE_PUBLISHER]}, {.number = counts[ROLE_SUBSCRIBER]},
                       {.number = counts[ROLE_RESPONDER]}, {.number = watch->topic->handlers}));
}

static void announce_interest(const struct topic *topic, bool handlers_changed)
{
    list_for_each(struct role, watch, &topic->roles[ROLE_NAME_WATCH], in_topic) {
        if (handlers_changed || !watch->is_classic) {
            report_interest(watch);
        }
    }
}

unsigned registry_count_handlers(const struct central *central, const char *name)
{
    const struct topic *topic = table_get(&central->topics, name_id(name));

    return topic ? topic->handlers : 0;
}

void registry_set_handlers(struct role *subscriber, unsigned count)
{
    subscriber->topic->handlers += count - subscriber->handlers;
    subscriber->handlers = count;
    announce_interest(subscriber->topic, true);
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
        registry_close_topic(central, role->topic);
    }
    free(role);
}

static ipc_status describe(struct role *role, const struct declaration *declaration)
{
    struct central *central = role->session->central;

    if (role->kind == ROLE_MODULE_WATCH) {
        return IPC_SUCCESS;
    }
    if (!(role->topic = registry_open_topic(central, declaration->name)) ||
        catalogue_add(central, declaration->format, &role->format) != IPC_SUCCESS ||
        catalogue_add(central, declaration->reply_format, &role->reply_format) != IPC_SUCCESS) {
        return ipc_error();
    }
    return catalogue_check(role);
}

static struct role *create_role(struct session *session, const struct declaration *declaration)
{
    struct role *role = allocate(sizeof *role);

    if (!role) {
        return NULL;
    }
    role->kind = declaration->kind;
    role->session = session;
    role->tag = declaration->tag;
    role->is_retained = declaration->is_retained;
    role->is_classic = declaration->is_classic;
    list_init(&role->relay_cursor);
    list_init(&role->retained_cursor);
    list_init(&role->waiting);
    if (describe(role, declaration) != IPC_SUCCESS ||
        !table_put(&session->roles, role->tag, role)) {
        free_role(role);
        return NULL;
    }
    list_append(&session->declared, &role->in_session);
    return role;
}

static void announce_arrival(struct role *role)
{
    /* A classic subscription is both a subscriber and a responder, and counts once. */
    role->handlers =
        role->kind == ROLE_SUBSCRIBER || (role->kind == ROLE_RESPONDER && !role->is_classic);
    role->topic->handlers += role->handlers;
    definitions_meet(role);
    if (role->kind <= ROLE_RESPONDER) {
        announce_interest(role->topic, role->handlers > 0);
    } else if (role->kind == ROLE_NAME_WATCH && !role->is_classic) {
        report_interest(role);
    }
}

struct role *registry_add(struct session *session, struct declaration declaration)
{
    struct role *role = create_role(session, &declaration);

    if (!role) {
        return NULL;
    }
    if (role->kind == ROLE_MODULE_WATCH) {
        list_append(&session->central->module_watches, &role->in_topic);
        if (!role->is_classic) {
            report_modules(role);
        }
        return role;
    }
    list_append(&role->topic->roles[role->kind], &role->in_topic);
    role->topic->counts[role->kind]++;
    if (routing_connect(role) != IPC_SUCCESS) {
        registry_retract(role);
        return NULL;
    }
    announce_arrival(role);
    return role;
}

ipc_status registry_declare(struct session *session, const struct frame *frame, const void *body)
{
    struct field fields[3];

    if (frame->status >= ROLE_KINDS || table_get(&session->roles, frame->tag) ||
        !fields_unpack(body, frame->length, fields, 3)) {
        return fail(IPC_ERR_PROTOCOL, "the declaration makes no sense to central");
    }

    const struct declaration declaration = {
        .kind = frame->status,
        .tag = frame->tag,
        .name = fields[0].text,
        .format = fields[1].text,
        .reply_format = fields[2].text,
        .is_retained = frame->flags & FLAG_RETAINED,
        .is_classic = frame->flags & FLAG_CLASSIC,
    };

    return registry_add(session, declaration) ? IPC_SUCCESS : ipc_error();
}

void registry_retract(struct role *role)
{
    bool was_first = role->topic && role->topic->roles[role->kind].next == &role->in_topic;

    table_remove(&role->session->roles, role->tag);
    list_remove(&role->in_session);
    list_remove(&role->in_topic);
    if (role->topic) {
        role->topic->counts[role->kind]--;
        role->topic->handlers -= role->handlers;
        routing_disconnect(role, was_first);
    }
    if (role->topic && role->kind <= ROLE_RESPONDER) {
        announce_interest(role->topic, role->handlers > 0);
    }
    free_role(role);
}
