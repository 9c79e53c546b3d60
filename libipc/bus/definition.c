/* Watches on what a name is defined as. */
#include "libipc/bus/classic.h"

struct definition_watch {
    struct role role;
    definition_handler *handler;
    void *data;
};

static const struct role_methods METHODS = {
    .kind = ROLE_DEFINITION_WATCH,
    .noun = "message",
    .size = sizeof(struct definition_watch),
};

ipc_status bus_watch_definition(ipc_bus *bus, const char *name, definition_handler *handler,
                                void *data)
{
    struct definition_watch *watch = role_create(bus, &METHODS, name, NULL, NULL);

    if (!watch) {
        return ipc_error();
    }
    watch->handler = handler;
    watch->data = data;
    return role_declare(&watch->role, 0) ? IPC_SUCCESS : ipc_error();
}

void definition_accept(ipc_bus *bus, const struct parcel *parcel)
{
    struct definition_watch *watch = role_find(bus, parcel->frame.tag, ROLE_DEFINITION_WATCH);
    struct field fields[3];

    if (watch && fields_unpack(parcel->body, parcel->frame.length, fields, 3) && fields[0].text) {
        const struct definition_news news = {
            .state = parcel->frame.status,
            .name = fields[0].text,
            .length = (uint32_t)parcel->frame.detail,
            .text = fields[1].text,
            .priority = (int)((uint32_t)fields[2].number - 1),
        };

        watch->handler(&news, watch->data);
    }
}
