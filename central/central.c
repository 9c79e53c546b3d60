/* What central does at the end of each turn of its loop. */
#include "central/central.h"

#include "central/log.h"
#include "central/outgoing.h"
#include "central/relay.h"
#include "central/session.h"
#include "libipc/lockstep/seat.h"
#include "libipc/nanoseconds.h"

#include <malloc.h>

#define SPIN_TIME (50 * MICROSECOND)

enum {
    MAX_SPIN_PENALTY = 1000,
    KEPT_MEMORY = 64 << 20,
    BURST = 256 << 10,
    TRIM_PERIOD_MS = 1000,
};

int64_t central_stamp(struct central *central)
{
    int64_t now = monotonic_now();

    central->last_stamp = now > central->last_stamp ? now : central->last_stamp + 1;
    return central->last_stamp;
}

static void on_doorbell(uv_poll_t *poll, int status, int events)
{
    doorbell_silence(&container_of(poll, struct central, doorbell_poll)->doorbell);
}

static void do_nothing(uv_idle_t *idle)
{
}

/* Memory that a burst has used is kept for the next, and given back once a second has passed
 * without one. */
static void trim_if_quiet(uv_timer_t *timer)
{
    struct central *central = container_of(timer, struct central, trimmer);

    if (central->bytes_freed < BURST) {
        malloc_trim(0);
        uv_timer_stop(timer);
    }
    central->bytes_freed = 0;
}

/* After passing something on, staying awake for a moment saves a wake-up if the answer comes back
 * in time. As in a module's loop, each spin that fails doubles the number of turns that go without.
 */
static bool should_spin(struct central *central)
{
    struct spin *spin = &central->spin;
    bool has_forwarded = spin->has_forwarded;

    spin->has_forwarded = false;
    if (has_forwarded && spin->end == 0 && spin->skips > 0) {
        spin->skips--;
    } else if (has_forwarded) {
        spin->penalty = spin->end == 0 ? spin->penalty : 0;
        spin->end = monotonic_now() + SPIN_TIME;
    } else if (spin->end != 0 && monotonic_now() > spin->end) {
        spin->penalty = spin->penalty < MAX_SPIN_PENALTY ? spin->penalty * 2 + 1 : spin->penalty;
        spin->skips = spin->penalty;
        spin->end = 0;
    }
    return spin->end != 0;
}

/* A sync is answered here, after every death that the same turn has seen. */
static void before_wait(uv_prepare_t *prepare)
{
    struct central *central = container_of(prepare, struct central, before_wait);
    struct session *session;

    if (list_is_empty(&central->syncing)) {
        relay_some(central);
    } else {
        relay_all(central);
    }
    while ((session = list_first(&central->syncing, struct session, in_syncing))) {
        list_remove(&session->in_syncing);
        send_done(session, IPC_SUCCESS);
    }
    while ((session = list_first(&central->unflushed, struct session, in_unflushed))) {
        list_remove(&session->in_unflushed);
        session_flush(session);
    }
    log_flush();
    if (central->bytes_freed >= BURST && !uv_is_active((uv_handle_t *)&central->trimmer)) {
        uv_timer_start(&central->trimmer, trim_if_quiet, TRIM_PERIOD_MS, TRIM_PERIOD_MS);
    }
    inbox_doze(&central->relay.inbox, WAKE_DIRECTLY);
    inbox_scan(&central->relay.inbox, 0);
    if (should_spin(central) || central->relay.waiting.top) {
        uv_idle_start(&central->keep_awake, do_nothing);
    } else {
        uv_idle_stop(&central->keep_awake);
    }
}

bool central_init(struct central *central, uv_loop_t *loop)
{
    *central = (struct central){.loop = loop};
    list_init(&central->sessions);
    list_init(&central->ghosts);
    list_init(&central->joined);
    list_init(&central->unflushed);
    list_init(&central->syncing);
    list_init(&central->module_watches);
    inbox_init(&central->relay.inbox);
    inbox_init(&central->retained.inbox);
    if (!doorbell_init(&central->doorbell)) {
        return false;
    }
    uv_poll_init(loop, &central->doorbell_poll, central->doorbell.fd);
    uv_poll_start(&central->doorbell_poll, UV_READABLE, on_doorbell);
    mallopt(M_TRIM_THRESHOLD, KEPT_MEMORY);
    mallopt(M_MMAP_THRESHOLD, KEPT_MEMORY / 2);
    uv_timer_init(loop, &central->trimmer);
    uv_timer_init(loop, &central->ghost_timer);
    uv_idle_init(loop, &central->keep_awake);
    uv_prepare_init(loop, &central->before_wait);
    uv_prepare_start(&central->before_wait, before_wait);
    return true;
}
