#include "central/links.h"

#include "central/catalogue.h"
#include "central/outgoing.h"

#include <stdlib.h>
#include <unistd.h>

/* How many links to try before taking one that was never used. */
enum {
    SEARCH_LENGTH = 16
};

/* In the reader's table, under the writer's id. */
struct acquaintance {
    struct session *writer;
    uint32_t slot; /* the reader's, in the writer's outbox; 0 until it has one */
    bool has_outbox;
    bool has_lane;
};

struct link_plan {
    uint32_t slot;
    uint64_t reader;
    uint64_t stream;
    ipc_queue queue;
    unsigned depth;
};

static bool find_free_link(struct session *writer, uint32_t *index)
{
    uint32_t tries = writer->link_count < SHM_MAX_LINKS ? SEARCH_LENGTH : SHM_MAX_LINKS;

    for (uint32_t i = 0; i < tries && i < writer->link_count; i++) {
        *index = writer->next_link++ % writer->link_count;
        if (writer->control->links[*index].state == LINK_FREE) {
            return true;
        }
    }
    if (writer->link_count == SHM_MAX_LINKS) {
        fail(IPC_ERR_LIMIT, "%s already feeds %d subscriptions", writer->name, SHM_MAX_LINKS);
        return false;
    }
    *index = writer->link_count++;
    writer->control->link_count = writer->link_count;
    return true;
}

/* Raising the flag comes last, and is what makes promise 1 hold: every publish looks at it. */
static void open_link(struct session *writer, struct link_plan plan, uint32_t index)
{
    struct shm_link *link = &writer->control->links[index];

    poke(link->slot, plan.slot);
    poke(link->reader, plan.reader);
    poke(link->stream, plan.stream);
    poke(link->queue, plan.queue);
    poke(link->depth, plan.depth);
    poke(link->paused, false);
    poke(link->armed, false);
    poke(link->pin, 0);
    poke(link->waiter, 0);
    poke(link->ended, false);
    poke(link->floor, 0);
    poke(link->sent, 0);
    poke(link->cutoff, UINT64_MAX);
    link->state = LINK_OFFERED;
    flags_raise(&writer->control->changed, index);
}

static void open_slot(struct shm_control *control, uint32_t slot, uint64_t doorbell)
{
    poke(control->readers[slot].doorbell, doorbell);
    poke(control->readers[slot].backlog, 0);
    poke(control->readers[slot].allowance, BACKLOG_LIMIT);
    poke(control->readers[slot].sleeper, 0);
}

static bool take_slot(struct acquaintance *acquaintance, const struct session *reader)
{
    struct session *writer = acquaintance->writer;

    for (uint32_t slot = SLOT_FIRST_MODULE; slot < SHM_MAX_READERS; slot++) {
        uint64_t bit = UINT64_C(1) << slot % 64;

        if (!(writer->used_slots[slot / 64] & bit)) {
            writer->used_slots[slot / 64] |= bit;
            acquaintance->slot = slot;
            open_slot(writer->control, slot, reader->doorbell);
            return true;
        }
    }
    fail(IPC_ERR_LIMIT, "%s is already read by %d modules", writer->name,
         SHM_MAX_READERS - SLOT_FIRST_MODULE);
    return false;
}

static struct acquaintance *acquaint(struct session *reader, struct session *writer)
{
    struct acquaintance *acquaintance = table_get(&reader->acquaintances, writer->id);

    if (acquaintance) {
        return acquaintance;
    }
    acquaintance = allocate(sizeof *acquaintance);
    if (!acquaintance || !table_put(&reader->acquaintances, writer->id, acquaintance)) {
        free(acquaintance);
        return NULL;
    }
    acquaintance->writer = writer;
    send_fields(reader, (struct frame){.kind = FRAME_PEER, .peer = writer->id},
                FIELDS({.text = writer->name}));
    return acquaintance;
}

bool links_introduce(struct session *reader, struct session *writer)
{
    return acquaint(reader, writer) != NULL;
}

/* `frame` is the LINK frame, for the caller's tag and format. */
static bool link_modules(struct session *writer, struct session *reader, struct link_plan plan,
                         struct frame frame, uint32_t *index)
{
    struct acquaintance *acquaintance = acquaint(reader, writer);

    if (!acquaintance || (acquaintance->slot == 0 && !take_slot(acquaintance, reader))) {
        return false;
    }
    plan.slot = acquaintance->slot;
    plan.reader = reader->id;
    frame.kind = FRAME_LINK;
    frame.peer = writer->id;
    if (!find_free_link(writer, index)) {
        return false;
    }
    /* Counted for the reader before the writer can use it, or its records could be overtaken. */
    send_descriptor(reader, frame, FIELDS({.number = *index}, {.number = plan.slot}),
                    acquaintance->has_outbox ? -1 : writer->outbox);
    acquaintance->has_outbox = true;
    open_link(writer, plan, *index);
    return true;
}

bool links_open_stream(const struct role *publisher, const struct role *subscriber)
{
    struct link_plan plan = {
        .stream = publisher->tag,
        .queue = subscriber->queue,
        .depth = subscriber->depth,
    };
    struct frame frame = {.tag = subscriber->tag, .format = catalogue_id(publisher->format)};
    uint32_t index;

    return link_modules(publisher->session, subscriber->session, plan, frame, &index);
}

void links_attend(struct session *session)
{
    if (session->relay_writer) {
        writer_attend(session->relay_writer);
    }
}

/* Without a lane, queries and replies go through central. */
static void open_lane(struct session *writer, struct session *reader)
{
    struct acquaintance *acquaintance = table_get(&reader->acquaintances, writer->id);
    uint32_t index;

    if (!acquaintance->has_lane &&
        link_modules(writer, reader, (struct link_plan){0}, (struct frame){0}, &index)) {
        acquaintance->has_lane = true;
        send_frame(writer, (struct frame){.kind = FRAME_LANE, .peer = reader->id, .detail = index},
                   NULL);
    }
    if (!acquaintance->has_lane) {
        links_attend(writer);
    }
}

void links_open_lanes(struct session *a, struct session *b)
{
    if (!acquaint(a, b) || !acquaint(b, a)) {
        hang_up(a);
    } else if (is_shared(a) && is_shared(b)) {
        open_lane(a, b);
        open_lane(b, a);
    } else {
        links_attend(a);
        links_attend(b);
    }
}

static struct cursor *tap(struct session *session, struct link_plan plan, uint32_t *index)
{
    struct central *central = session->central;
    bool is_relay = plan.slot == SLOT_RELAY;
    struct tap *own = is_relay ? &central->relay : &central->retained;
    struct writer **writer = is_relay ? &session->relay_writer : &session->retained_writer;

    if (!*writer) {
        *writer = inbox_add_writer(&own->inbox, session->outbox, plan.slot, session->id, "");
        if (!*writer) {
            return NULL;
        }
        session->control = session->relay_writer->control;
        open_slot(session->control, plan.slot, central->doorbell.number);
    }
    if (!find_free_link(session, index)) {
        return NULL;
    }
    plan.reader = CENTRAL_ID;
    writer_attend(*writer);
    open_link(session, plan, *index);
    return cursor_open(*writer, *index, &own->waiting);
}

struct cursor *links_tap(struct role *publisher, uint32_t slot)
{
    struct link_plan plan = {
        .slot = slot,
        .stream = publisher->tag,
        .queue = slot == SLOT_RELAY ? IPC_KEEP_ALL : IPC_KEEP_LATEST,
        .depth = 1,
    };
    uint32_t index;
    struct cursor *cursor = tap(publisher->session, plan, &index);

    if (cursor) {
        cursor->source.kind = TAP_STREAM;
        cursor->owner = publisher;
    }
    return cursor;
}

static void detach(struct session *session)
{
    list_for_each(struct cursor, cursor, &session->lane, in_owner) {
        cursor_close(cursor);
    }
    if (session->relay_writer) {
        writer_retire(session->relay_writer);
    }
    if (session->retained_writer) {
        writer_retire(session->retained_writer);
        inbox_scan(&session->central->retained.inbox, 0); /* which frees it */
    }
    if (session->outbox >= 0) {
        close(session->outbox);
    }
    session->relay_writer = NULL;
    session->retained_writer = NULL;
    session->control = NULL;
    session->outbox = -1;
}

bool links_attach(struct session *session, int outbox, uint32_t *lane)
{
    session->outbox = outbox;

    struct cursor *cursor = tap(session, (struct link_plan){.slot = SLOT_RELAY}, lane);

    if (cursor) {
        cursor->source.kind = TAP_LANE;
        cursor->owner = session;
        list_append(&session->lane, &cursor->in_owner);
    }
    if (!cursor || session->control->version != SHM_VERSION) {
        detach(session);
    } else if (!session->central->is_logged) {
        writer_set_aside(session->relay_writer);
    }
    return is_shared(session);
}

static uint64_t backlog_of(const struct acquaintance *acquaintance)
{
    uint64_t backlog = peek(acquaintance->writer->control->readers[acquaintance->slot].backlog);

    return backlog < BACKLOG_LIMIT ? backlog : BACKLOG_LIMIT;
}

/* A writer may keep what the others leave, and in any case an equal share. So it is the one with
 * most waiting that gives way. */
static void share_allowance(struct session *reader)
{
    uint64_t total = 0;
    uint64_t claimants = 0;

    table_for_each(struct acquaintance, acquaintance, &reader->acquaintances) {
        uint64_t backlog = acquaintance->slot ? backlog_of(acquaintance) : 0;

        total += backlog;
        claimants += backlog >= BACKLOG_STEP;
    }
    table_for_each(struct acquaintance, acquaintance, &reader->acquaintances) {
        if (acquaintance->slot == 0) {
            continue;
        }

        uint64_t own = backlog_of(acquaintance);
        uint64_t others = total > own ? total - own : 0;
        uint64_t share = BACKLOG_LIMIT / (claimants + (own < BACKLOG_STEP || claimants == 0));

        poke(acquaintance->writer->control->readers[acquaintance->slot].allowance,
             others + share < BACKLOG_LIMIT ? BACKLOG_LIMIT - others : share);
    }
}

void links_share_allowances(struct session *writer)
{
    list_for_each(struct session, reader, &writer->central->sessions, node) {
        const struct acquaintance *acquaintance = table_get(&reader->acquaintances, writer->id);

        if (acquaintance && acquaintance->slot && backlog_of(acquaintance) >= BACKLOG_STEP) {
            share_allowance(reader);
        }
    }
}

void links_retire_writer(struct session *session)
{
    list_for_each(struct session, reader, &session->central->sessions, node) {
        struct acquaintance *acquaintance = table_remove(&reader->acquaintances, session->id);

        if (acquaintance) {
            send_frame(reader, (struct frame){.kind = FRAME_GONE, .peer = session->id}, NULL);
            free(acquaintance);
        }
    }
    list_for_each(struct session, ghost, &session->central->ghosts, node) {
        free(table_remove(&ghost->acquaintances, session->id));
    }
    detach(session);
}

/* A reader that is alive may be in the middle of a record, so only it may close its links. They end
 * with what has been sent so far, and the writer no longer waits or keeps much for them. */
static void cut_off(struct shm_link *link)
{
    if (peek(link->cutoff) == UINT64_MAX) {
        link->cutoff = peek(link->sent);
        link->depth = 1;
        link->queue = IPC_KEEP_LATEST;
    }
}

/* False if some are left for the reader. */
static bool close_links(struct session *writer, uint64_t reader, bool is_alive)
{
    bool are_closed = true;

    for (uint32_t index = 0; index < writer->link_count; index++) {
        struct shm_link *link = &writer->control->links[index];
        uint32_t state = link->state;

        if (peek(link->reader) != reader || (state != LINK_OFFERED && state != LINK_OPEN)) {
            continue;
        }
        if (is_alive) {
            cut_off(link);
            are_closed = false;
        } else {
            link_close(writer->control, link);
        }
        link_wake_writer(link);
    }
    return are_closed;
}

bool links_retire_reader(struct session *session)
{
    bool is_alive = doorbell_ring(&session->central->doorbell, session->doorbell);
    bool is_retired = true;

    table_for_each(struct acquaintance, acquaintance, &session->acquaintances) {
        uint32_t slot = acquaintance->slot;

        if (slot != 0 && close_links(acquaintance->writer, session->id, is_alive)) {
            acquaintance->writer->used_slots[slot / 64] &= ~(UINT64_C(1) << slot % 64);
            acquaintance->slot = 0;
        }
        is_retired &= acquaintance->slot == 0;
    }
    if (is_retired) {
        table_for_each(struct acquaintance, acquaintance, &session->acquaintances) {
            free(acquaintance);
        }
        table_finish(&session->acquaintances);
    }
    return is_retired;
}
