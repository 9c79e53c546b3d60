#include "libipc/bus/bus.h"

#include <stdlib.h>
#include <string.h>

static ipc_status learn(ipc_bus *bus, const char *name, const char *text,
                        struct known_format **format)
{
    if (text && !(*format = formats_learn(&bus->formats, text))) {
        return fail(ipc_error(), "'%s': %s", name, ipc_error_message());
    }
    return IPC_SUCCESS;
}

void *role_create(ipc_bus *bus, const struct role_methods *methods, const char *name,
                  const char *format, const char *reply_format)
{
    if (!bus || bus->is_closing) {
        fail(IPC_ERR_ARGUMENT, "a %s needs a bus that is connected", methods->noun);
        return NULL;
    }
    if (name_check(name, methods->noun) != IPC_SUCCESS) {
        return NULL;
    }

    size_t name_size = strlen(name) + 1;
    struct role *role = allocate(methods->size + name_size);

    if (!role || learn(bus, name, format, &role->format) != IPC_SUCCESS ||
        learn(bus, name, reply_format, &role->reply_format) != IPC_SUCCESS ||
        !table_put(&bus->roles_by_tag, ++bus->last_tag, role)) {
        free(role);
        return NULL;
    }
    role->bus = bus;
    role->methods = methods;
    role->tag = bus->last_tag;
    role->name = memcpy((char *)role + methods->size, name, name_size);
    list_append(&bus->roles, &role->node);
    return role;
}

static const char *text_of(const struct known_format *format)
{
    return format ? format->text : NULL;
}

static ipc_status send_declaration(const struct role *role)
{
    struct frame frame = {
        .kind = FRAME_DECLARE,
        .flags = role->flags,
        .status = (uint16_t)role->methods->kind,
        .tag = role->tag,
    };

    return bus_request(role->bus, frame,
                       FIELDS({.text = role->name}, {.text = text_of(role->format)},
                              {.text = text_of(role->reply_format)}));
}

ipc_status role_repeat(struct role *role)
{
    return role->is_declared ? send_declaration(role) : IPC_SUCCESS;
}

void *role_declare(struct role *role, uint8_t flags)
{
    role->flags = flags | (role->bus->is_classic ? FLAG_CLASSIC : 0);
    if (send_declaration(role) != IPC_SUCCESS) {
        role_destroy(role);
        return NULL;
    }
    role->is_declared = true;
    return role;
}

static void release_role(struct garbage *garbage)
{
    struct role *role = container_of(garbage, struct role, garbage);

    if (role->methods->release) {
        role->methods->release(role);
    }
    free(role);
}

void role_destroy(struct role *role)
{
    if (!role || role->is_destroyed) {
        return;
    }

    ipc_bus *bus = role->bus;
    struct saved_error saved;

    error_save(&saved);
    loop_enter(bus->loop);
    role->is_destroyed = true;
    list_remove(&role->node);
    table_remove(&bus->roles_by_tag, role->tag);
    loop_discard(bus->loop, &role->garbage, release_role);
    if (role->methods->close) {
        role->methods->close(role);
    }
    if (role->is_declared && !bus->is_closing) {
        bus_note(bus, (struct frame){.kind = FRAME_RETRACT, .tag = role->tag});
    }
    loop_leave(bus->loop);
    error_restore(&saved);
}

void *role_find(ipc_bus *bus, uint64_t tag, enum role_kind kind)
{
    struct role *role = table_get(&bus->roles_by_tag, tag);

    return role && role->methods->kind == kind ? role : NULL;
}
