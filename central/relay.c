#include "central/relay.h"

#include "central/routing.h"
#include "libipc/nanoseconds.h"

/* So much is read before the sockets get their turn. */
#define TURN_BUDGET ((uint64_t)1 << 20)

/* More than an outbox holds, so that only a writer that lies about its stamps is cut short. */
#define FULL_BUDGET SHM_ARENA_SIZE

static void read_lane(struct session *session, const char *record, uint32_t length)
{
    if (length < FRAME_HEADER_SIZE) {
        return;
    }

    struct frame frame = frame_decode(record);

    frame.length = length - FRAME_HEADER_SIZE;
    if (is_between_modules(frame.kind)) {
        routing_forward_call(session, &frame, record + FRAME_HEADER_SIZE);
    }
}

static void read_record(struct central *central, struct cursor *cursor)
{
    bool is_retained = cursor->heap == &central->retained.waiting;
    struct frame frame = {
        .length = cursor->length,
        .flags = OWN_BYTE_ORDER,
        .stamp = cursor->source.order.time,
    };
    const char *record = cursor_take(cursor);

    if (cursor->length > FORMAT_MAX_MESSAGE && cursor->source.kind == TAP_STREAM) {
        cursor_close(cursor);
    } else if (cursor->source.kind == TAP_LANE) {
        read_lane(cursor->owner, record, cursor->length);
    } else if (is_retained) {
        routing_retain(cursor->owner, &frame, record);
    } else {
        routing_fan_out(cursor->owner, &frame, record);
    }
    cursor_release(cursor);
}

/* Only what was written before a scan began is known to be in order. The first record found counts
 * as that, whatever its stamp says, so a false one holds nothing up. */
static void read_tap(struct central *central, struct tap *tap, int64_t until, uint64_t budget)
{
    int64_t horizon = monotonic_now();

    inbox_scan(&tap->inbox, horizon);
    if (tap->waiting.top && tap->waiting.top->time > horizon) {
        horizon = tap->waiting.top->time;
        inbox_scan(&tap->inbox, horizon);
    }
    for (uint64_t spent = 0;
         spent < budget && tap->waiting.top && tap->waiting.top->time <= earlier(horizon, until);) {
        struct cursor *cursor = container_of(tap->waiting.top, struct cursor, source.order);

        spent += record_span(cursor->length);
        read_record(central, cursor);
    }
}

void relay_some(struct central *central)
{
    read_tap(central, &central->relay, NEVER, TURN_BUDGET);
}

void relay_all(struct central *central)
{
    relay_until(central, NEVER);
}

void relay_until(struct central *central, int64_t stamp)
{
    read_tap(central, &central->relay, stamp, FULL_BUDGET);
}

void relay_retained(struct central *central)
{
    read_tap(central, &central->retained, NEVER, FULL_BUDGET);
}
