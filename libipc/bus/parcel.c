#include "libipc/bus/parcel.h"

#include "libipc/error.h"

#include <pthread.h>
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

/* Small parcels are used again. A read from the socket brings thousands, and when malloc gets so
 * many back at once it returns their pages to the system, only to fault them in for the next. */
enum {
    SMALL_BODY = 128,
    MAX_SPARES = 4096,
};

static _Thread_local struct {
    struct parcel *top; /* chained through `node.next` */
    unsigned count;
    bool end_with_thread;
} spares;

static pthread_key_t thread_end;
static bool has_thread_end;

static void on_thread_end(void *unused)
{
    spares.end_with_thread = false;
    parcels_free_spares();
}

__attribute__((constructor)) static void create_thread_end(void)
{
    has_thread_end = pthread_key_create(&thread_end, on_thread_end) == 0;
}

/* The library may be unloaded before its threads end. */
__attribute__((destructor)) static void delete_thread_end(void)
{
    if (has_thread_end) {
        pthread_key_delete(thread_end);
    }
}

static struct parcel *allocate_parcel(size_t length)
{
    struct parcel *parcel = spares.top;

    if (length > SMALL_BODY || !parcel) {
        return malloc(sizeof *parcel + (length > SMALL_BODY ? padded(length) : SMALL_BODY));
    }
    spares.top = (struct parcel *)parcel->node.next;
    spares.count--;
    return parcel;
}

static void free_parcel(struct parcel *parcel)
{
    if (!spares.end_with_thread) {
        spares.end_with_thread = has_thread_end && pthread_setspecific(thread_end, &spares) == 0;
    }
    if (!parcel->is_small || spares.count == MAX_SPARES || !spares.end_with_thread) {
        free(parcel);
        return;
    }
    parcel->node.next = (struct list *)spares.top;
    spares.top = parcel;
    spares.count++;
}

void parcels_free_spares(void)
{
    while (spares.top) {
        free(allocate_parcel(0));
    }
}

struct parcel *parcel_create(const struct frame *frame, const void *body)
{
    struct parcel *parcel = allocate_parcel(frame->length);

    if (!parcel) {
        fail(IPC_ERR_SYSTEM, "out of memory");
        return NULL;
    }
    *parcel = (struct parcel){.source.kind = SOURCE_PARCEL, .frame = *frame, .fd = -1};
    parcel->is_small = frame->length <= SMALL_BODY;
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
    free_parcel(parcel);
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
