#include "central/definitions.h"

#include "central/catalogue.h"
#include "central/outgoing.h"
#include "central/registry.h"

#include <stdlib.h>
#include <string.h>

struct given_definition {
    uint32_t length;
    bool is_parsed;
    struct shared_format *format;
    char *fault; /* from the last attempt to parse it */
    char text[];
};

struct binding {
    const char *text;
    char name[];
};

const char *definitions_binding(const struct central *central, const char *name)
{
    const struct binding *binding = table_get(&central->bindings, text_id(name));

    return binding && strcmp(binding->name, name) == 0 ? binding->text : NULL;
}

static const char *look_up_binding(const char *name, void *central)
{
    return definitions_binding(central, name);
}

ipc_status definitions_parse(struct central *central, const char *text,
                             struct shared_format **format)
{
    const struct format_names names = {look_up_binding, central};
    struct format_error error;

    *format = NULL;
    if (!text || !*text) {
        return IPC_SUCCESS;
    }

    struct format *parsed = format_parse_prefix(text, &names, NULL, &error);

    if (!parsed) {
        return fail(IPC_ERR_FORMAT, "bad format \"%.200s\" at character %zu: %s", text,
                    error.offset + 1, error.message);
    }

    ipc_status status = catalogue_add(central, format_text(parsed), format);

    format_destroy(parsed);
    return status;
}

static struct definition implied_by_roles(const struct topic *topic)
{
    static const enum role_kind by_authority[] = {ROLE_PUBLISHER, ROLE_RESPONDER, ROLE_SUBSCRIBER,
                                                  ROLE_ASKER};
    struct definition definition = {.name = topic->name, .length = VARIABLE_LENGTH};

    for (size_t i = 0; i < sizeof by_authority / sizeof *by_authority; i++) {
        list_for_each(struct role, role, &topic->roles[by_authority[i]], in_topic) {
            if (!role->is_classic && (role->format || role->kind == ROLE_PUBLISHER)) {
                definition.state = DEFINITION_IMPLIED;
                definition.format = role->format;
                return definition;
            }
        }
    }
    return definition;
}

static struct definition definition_of(struct central *central, const struct topic *topic)
{
    struct given_definition *given = topic->definition;

    if (!given) {
        return implied_by_roles(topic);
    }
    if (!given->is_parsed) {
        given->is_parsed = definitions_parse(central, given->text, &given->format) == IPC_SUCCESS;
        free(given->fault);
        given->fault = given->is_parsed ? NULL : strdup(ipc_error_message());
    }
    return (struct definition){
        .state = given->is_parsed ? DEFINITION_GIVEN : DEFINITION_ILLEGAL,
        .name = topic->name,
        .length = given->length,
        .format = given->format,
        .fault = given->fault,
    };
}

struct definition definitions_look_up(struct central *central, const char *name)
{
    const struct topic *topic = table_get(&central->topics, name_id(name));

    return topic ? definition_of(central, topic) : (struct definition){.name = name};
}

static void report(const struct role *watch)
{
    struct definition definition = definition_of(watch->session->central, watch->topic);
    struct frame frame = {
        .kind = FRAME_DEFINITION,
        .status = (uint16_t)definition.state,
        .tag = watch->tag,
        .detail = definition.length,
    };
    const char *text =
        definition.format ? format_text(definition.format->parsed) : definition.fault;

    send_fields(watch->session, frame,
                FIELDS({.text = definition.name}, {.text = text},
                       {.number = (uint32_t)watch->topic->priority + 1}));
}

static void announce(const struct topic *topic)
{
    list_for_each(struct role, watch, &topic->roles[ROLE_DEFINITION_WATCH], in_topic) {
        report(watch);
    }
}

void definitions_meet(const struct role *role)
{
    if (role->kind == ROLE_DEFINITION_WATCH) {
        report(role);
    } else if (role->kind <= ROLE_ASKER && !role->is_classic && !role->topic->definition) {
        announce(role->topic);
    }
}

ipc_status definitions_define(struct central *central, const char *name, uint32_t length,
                              const char *format)
{
    const char *text = format ? format : "";
    struct given_definition *given = allocate(sizeof *given + strlen(text) + 1);
    struct topic *topic = given ? registry_open_topic(central, name) : NULL;

    if (!topic) {
        free(given);
        return ipc_error();
    }
    if (topic->definition) {
        catalogue_release(central, topic->definition->format);
        free(topic->definition->fault);
        free(topic->definition);
    }
    given->length = length;
    memcpy(given->text, text, strlen(text) + 1);
    memcpy(topic->name, name, strlen(name) + 1);
    topic->definition = given;
    announce(topic);
    return IPC_SUCCESS;
}

ipc_status definitions_set_priority(struct central *central, const char *name, int priority)
{
    if (priority < 0) {
        return fail(IPC_ERR_ARGUMENT, "the priority %d is negative", priority);
    }

    struct topic *topic = registry_open_topic(central, name);

    if (!topic) {
        return ipc_error();
    }
    topic->priority = priority;
    announce(topic);
    return IPC_SUCCESS;
}

ipc_status definitions_bind(struct central *central, const char *name, const char *text)
{
    if (name_check(name, "format") != IPC_SUCCESS) {
        return ipc_error();
    }
    if (!text) {
        return fail(IPC_ERR_ARGUMENT, "the format '%s' has no text", name);
    }

    size_t name_size = strlen(name) + 1;
    struct binding *former = table_get(&central->bindings, text_id(name));
    struct binding *binding = allocate(sizeof *binding + name_size + strlen(text) + 1);

    if (!binding || !table_put(&central->bindings, text_id(name), binding)) {
        free(binding);
        return ipc_error();
    }
    free(former);
    memcpy(binding->name, name, name_size);
    binding->text = memcpy(binding->name + name_size, text, strlen(text) + 1);

    /* It may be the name that a watched message was waiting for. */
    table_for_each(struct topic, topic, &central->topics) {
        if (topic->definition && !topic->definition->is_parsed) {
            announce(topic);
        }
    }
    return IPC_SUCCESS;
}
