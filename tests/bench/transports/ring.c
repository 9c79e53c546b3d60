/* A bare ring in shared memory: about the least that a bus could do. It has no names, order across
 * channels or defence against a dead peer. Either side spins briefly, and then sleeps on a futex.
 */
#include "libipc/nanoseconds.h"
#include "tests/bench/transport.h"

#include <linux/futex.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define RING_BYTES ((size_t)4 << 20)
#define SPIN_TIME (30 * MICROSECOND)

/* A count of messages that one side raises and the other waits on. */
struct counter {
    alignas(64) _Atomic uint32_t value;
    alignas(64) _Atomic uint32_t is_awaited;
};

static struct ring {
    struct counter written;
    struct counter read[MAX_READERS];
    char slots[];
} * rings[CHANNELS];

static struct setup own;
static uint32_t slot_count; /* a power of two, so that the counters may wrap */
static uint32_t written;
static uint32_t room;

static void prepare(const struct setup *setup)
{
    for (slot_count = 2; slot_count * setup->size < RING_BYTES;) {
        slot_count *= 2;
    }
    for (int i = 0; i < CHANNELS; i++) {
        rings[i] = mmap(NULL, sizeof(struct ring) + slot_count * setup->size,
                        PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
        require(rings[i] != MAP_FAILED, "mmap");
    }
}

static void open_rings(const struct setup *setup)
{
    own = *setup;
}

static void raise_to(struct counter *counter, uint32_t value)
{
    counter->value = value;
    if (counter->is_awaited && atomic_exchange(&counter->is_awaited, false)) {
        syscall(SYS_futex, &counter->value, FUTEX_WAKE, INT32_MAX, NULL, NULL, 0);
    }
}

/* Each spin that fails doubles the number of waits that go without. */
static void await_change(struct counter *counter, uint32_t value)
{
    static unsigned penalty;
    static unsigned skips;
    struct timespec patience = to_timespec(WAIT_MILLISECONDS * MILLISECOND);

    if (skips > 0) {
        skips--;
    } else {
        for (int64_t end = monotonic_now() + SPIN_TIME;
             counter->value == value && monotonic_now() < end;) {
        }
        penalty = counter->value != value ? 0 : penalty < 256 ? penalty * 2 + 1 : penalty;
        skips = penalty;
    }
    if (counter->value == value) {
        counter->is_awaited = true;
        syscall(SYS_futex, &counter->value, FUTEX_WAIT, value, &patience, NULL, 0);
    }
}

static void *loan(void)
{
    struct ring *ring = rings[own.sends_on];

    if (room == 0) {
        room = slot_count;
        for (unsigned i = 0; i < own.readers; i++) {
            while (written - ring->read[i].value == slot_count) {
                await_change(&ring->read[i], written - slot_count);
            }

            uint32_t left = slot_count - (written - ring->read[i].value);

            room = left < room ? left : room;
        }
    }
    return ring->slots + (written & (slot_count - 1)) * own.size;
}

static void send_loan(void)
{
    room--;
    raise_to(&rings[own.sends_on]->written, ++written);
}

static void send_copy(const void *bytes)
{
    memcpy(loan(), bytes, own.size);
    send_loan();
}

static void await_messages(void)
{
    static uint32_t taken;
    struct ring *ring = rings[own.receives_on];

    if (ring->written.value == taken) {
        await_change(&ring->written, taken);
    }
    for (uint32_t end = ring->written.value; taken != end;) {
        take_message(ring->slots + (taken & (slot_count - 1)) * own.size, own.size);
        if (++taken == end || own.size > 4096) {
            raise_to(&ring->read[own.reader], taken);
        }
    }
}

const struct transport transport = {
    .prepare = prepare,
    .open = open_rings,
    .send = send_copy,
    .loan = loan,
    .send_loan = send_loan,
    .wait = await_messages,
};
