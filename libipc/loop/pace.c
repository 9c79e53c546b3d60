/* Two ways to wait for shared memory that cost its writers nothing, since no doorbell is rung. */
#include "libipc/loop/loop.h"

/* Longer than it takes to wake a sleeping peer, so that two modules can fall into step. */
#define SPIN_TIME (30 * MICROSECOND)

/* A flood is FLOOD_BATCHES batches in a row, each of at least BATCH messages that came less than
 * FLOOD_GAP apart, to a module that is not answering them. */
#define FLOOD_GAP (4 * MICROSECOND)
#define CONVERSATION_GAP (200 * MICROSECOND)

/* The system's timer slack doubles a nap. */
#define NAP_TIME (50 * MICROSECOND)
#define LONGEST_NAP (4 * NAP_TIME)

enum {
    MAX_SPIN_PENALTY = 1000,
    BATCH = 32,
    FLOOD_BATCHES = 16,
};

static void relax(void)
{
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

/* Spinning pays only when the answer is about to come, and otherwise takes the core from whoever
 * would send it. So each spin that fails doubles the number of waits that go without. */
static bool spin(ipc_loop *loop, int64_t end)
{
    struct pace *pace = &loop->pace;

    if (pace->spins_to_skip > 0) {
        pace->spins_to_skip--;
        return false;
    }
    do {
        relax();
        if (loop_step(loop)) {
            pace->spin_penalty = 0;
            return true;
        }
    } while (loop->step_time < end);

    if (pace->spin_penalty < MAX_SPIN_PENALTY) {
        pace->spin_penalty = pace->spin_penalty * 2 + 1;
    }
    pace->spins_to_skip = pace->spin_penalty;
    return false;
}

static bool is_in_conversation(ipc_loop *loop, int64_t now)
{
    list_for_each(struct member, member, &loop->members, node) {
        if (now - member->methods->last_sent(member) < CONVERSATION_GAP) {
            return true;
        }
    }
    return loop->depth > 0;
}

static bool is_flooded(ipc_loop *loop, int64_t now)
{
    struct pace *pace = &loop->pace;
    uint64_t count = loop->handled - pace->handled;

    if (count < BATCH && pace->fast_batches < FLOOD_BATCHES) {
        return false;
    }

    bool is_fast = count >= BATCH && now - pace->batch_start < (int64_t)count * FLOOD_GAP &&
                   !is_in_conversation(loop, now);

    pace->fast_batches = is_fast ? pace->fast_batches + (pace->fast_batches < FLOOD_BATCHES) : 0;
    pace->handled = loop->handled;
    pace->batch_start = now;
    return pace->fast_batches == FLOOD_BATCHES;
}

/* A reader on the heels of a flood takes each cache line from under the writer, or has the writer
 * wake it for every few messages. Letting the writer get ahead is several times cheaper for both.
 */
bool pace_wait(ipc_loop *loop, int64_t deadline)
{
    int64_t now = loop->step_time;

    if (loop->shared_count == 0 || deadline < now + SPIN_TIME) {
        return false;
    }
    if (is_flooded(loop, now) && earlier(deadline, timers_next(loop)) > now + LONGEST_NAP) {
        nanosleep(&(struct timespec){.tv_nsec = NAP_TIME}, NULL);
        return true;
    }
    return spin(loop, now + SPIN_TIME);
}
