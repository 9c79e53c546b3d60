/* Watches on modules and on names. */
#include "libipc/bus/classic.h"

struct bus_watch {
    struct role role;
    ipc_watch watch;
    ipc_module_handler *on_module;
    ipc_interest_handler *on_interest;
    void *data;
    struct list notices;
};

struct full_interest {
    ipc_interest counts;
    unsigned handlers;
};

unsigned interest_handlers(const ipc_interest *interest)
{
    return container_of(interest, const struct full_interest, counts)->handlers;
}

static void close_watch(struct role *role)
{
    parcels_destroy(&container_of(role, struct bus_watch, role)->notices);
}

static const struct role_methods MODULE_METHODS = {
    .kind = ROLE_MODULE_WATCH,
    .noun = "watch",
    .size = sizeof(struct bus_watch),
    .close = close_watch,
};

static const struct role_methods NAME_METHODS = {
    .kind = ROLE_NAME_WATCH,
    .noun = "watch",
    .size = sizeof(struct bus_watch),
    .close = close_watch,
};

static void destroy_watch(ipc_watch *watch)
{
    role_destroy(&container_of(watch, struct bus_watch, watch)->role);
}

static ipc_watch *start_watch(ipc_bus *bus, const char *name, ipc_module_handler *on_module,
                              ipc_interest_handler *on_interest, void *data)
{
    if (!on_module && !on_interest) {
        fail(IPC_ERR_ARGUMENT, "a watch needs a handler");
        return NULL;
    }

    struct bus_watch *watch =
        role_create(bus, on_module ? &MODULE_METHODS : &NAME_METHODS, name, NULL, NULL);

    if (!watch) {
        return NULL;
    }
    watch->watch.destroy = destroy_watch;
    watch->on_module = on_module;
    watch->on_interest = on_interest;
    watch->data = data;
    list_init(&watch->notices);
    return role_declare(&watch->role, 0) ? &watch->watch : NULL;
}

ipc_watch *ipc_watch_modules(ipc_bus *bus, ipc_module_handler *handler, void *data)
{
    return start_watch(bus, "modules", handler, NULL, data);
}

ipc_watch *ipc_watch_name(ipc_bus *bus, const char *name, ipc_interest_handler *handler, void *data)
{
    return start_watch(bus, name, NULL, handler, data);
}

static struct bus_watch *watch_of(ipc_bus *bus, const struct parcel *notice)
{
    return role_find(bus, notice->frame.tag,
                     notice->frame.kind == FRAME_PRESENCE ? ROLE_MODULE_WATCH : ROLE_NAME_WATCH);
}

void watch_accept(ipc_bus *bus, struct parcel *parcel)
{
    struct bus_watch *watch = watch_of(bus, parcel);

    if (!watch) {
        parcel_destroy(parcel);
        return;
    }
    list_append(&watch->notices, &parcel->node);
    heap_insert(&bus->messages, &parcel->source.order);
}

void watch_deliver(ipc_bus *bus, struct parcel *parcel)
{
    struct bus_watch *watch = watch_of(bus, parcel);
    struct field fields[4];

    if (fields_unpack(parcel->body, parcel->frame.length, fields, 4)) {
        const struct full_interest interest = {
            .counts.name = watch->role.name,
            .counts.publishers = (unsigned)fields[0].number,
            .counts.subscribers = (unsigned)fields[1].number,
            .counts.responders = (unsigned)fields[2].number,
            .handlers = (unsigned)fields[3].number,
        };

        bus->loop->handled++;
        if (watch->on_interest) {
            watch->on_interest(&interest.counts, watch->data);
        } else {
            watch->on_module(fields[0].text ? fields[0].text : "", parcel->frame.status,
                             watch->data);
        }
    }
    parcel_destroy(parcel);
}

void watches_lose_central(ipc_bus *bus)
{
    char body[sizeof bus->address.description + 16];
    struct frame frame = {
        .kind = FRAME_PRESENCE,
        .status = IPC_CENTRAL_LOST,
        .length = (uint32_t)fields_pack(FIELDS({.text = bus->address.description}), body),
    };

    list_for_each(struct role, role, &bus->roles, node) {
        frame.tag = role->tag;

        struct parcel *notice =
            role->methods == &MODULE_METHODS ? parcel_create(&frame, body) : NULL;

        if (notice) {
            notice->source.order.time = bus_stamp(bus);
            watch_accept(bus, notice);
        }
    }
}
