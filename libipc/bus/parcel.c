#include "libipc/bus/parcel.h"

#include "libipc/error.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct peer *peer_create(uint64_t id, const char *name)
{
    size_t name_size = strlen(name) + 1;
    struct peer *peer = allocate(sizeof *peer + name_size);

    if (peer) {
        peer->id = id;
        peer->references = 1;
        memcpy(peer->name, name, name_size);
    }
    return peer;
}

struct peer *peer_hold(struct peer *peer)
{
    if (peer) {
        peer->references++;
    }
    return peer;
}

void peer_release(struct peer *peer)
{
    if (peer && --peer->references == 0) {
        free(peer);
    }
}

struct parcel *parcel_create(const struct frame *frame, const void *body)
{
    struct parcel *parcel = malloc(sizeof *parcel + padded(frame->length));

    if (!parcel) {
        fail(IPC_ERR_SYSTEM, "out of memory");
        return NULL;
    }
    *parcel = (struct parcel){.source.kind = SOURCE_PARCEL, .frame = *frame, .fd = -1};
    list_init(&parcel->node);
    memcpy(parcel->body, body, frame->length);
    return parcel;
}

void parcel_destroy(struct parcel *parcel)
{
    if (!parcel) {
        return;
    }
    heap_remove(&parcel->source.order);
    list_remove(&parcel->node);
    peer_release(parcel->peer);
    if (parcel->fd >= 0) {
        close(parcel->fd);
    }
    free(parcel);
}

void parcels_destroy(struct list *parcels)
{
    list_for_each(struct parcel, parcel, parcels, node) {
        parcel_destroy(parcel);
    }
}

ipc_message parcel_message(const struct parcel *parcel, const char *name)
{
    return (ipc_message){
        .name = name,
        .sender = parcel->peer->name,
        .bytes = parcel->body,
        .length = parcel->frame.length,
        .swapped = (parcel->frame.flags & FLAG_BIG_ENDIAN) != OWN_BYTE_ORDER,
    };
}
