/* Every callback makes random calls on random tasks, and may destroy the tree. Whatever they do,
 * each task must end once, after its children, and be silent from then on. */
#include "tests/tasks/story.h"

#include <stdlib.h>

enum {
    MAX_TASKS = 300,
    SEEDS = 1500
};

struct record {
    ipc_task *task; /* NULL once it has ended */
    struct record *parent;
    int live_children;
    bool claims_base;
    bool started;
};

static struct record records[MAX_TASKS];
static int spawned;
static unsigned random_state;
static uint64_t history;

static int below(int limit)
{
    return rand_r(&random_state) % limit;
}

static void meddle(struct record *self);

/* Check's own assertions write to a pipe even when they hold, which is too slow here. */
static void require(bool condition, const char *rule)
{
    if (!condition) {
        ck_abort_msg("broken: %s", rule);
    }
}

static bool is_below(const struct record *record, const struct record *ancestor)
{
    while (record && record != ancestor) {
        record = record->parent;
    }
    return record != NULL;
}

static void act(ipc_task *task, void *data)
{
    struct record *self = data;

    require(self->task == task, "no action after the end");
    require(!self->parent || self->parent->task, "no action without a parent");
    for (int i = 0; i < spawned && self->claims_base && !self->started; i++) {
        const struct record *other = &records[i];

        require(!other->task || !other->started || !other->claims_base || is_below(self, other),
                "one holder of a resource");
    }
    self->started = true;
    meddle(self);
}

static ipc_remedy handle(ipc_task *task, const ipc_exception *exception, void *data)
{
    struct record *self = data;

    require(self->task == task, "no handler after the end");
    require(self->live_children == 0, "children end before a handler runs");
    meddle(self);
    return exception->attempts < 5 ? (ipc_remedy)below(3) : IPC_PASS;
}

static void end(ipc_task *task, ipc_outcome outcome, const ipc_exception *exception, void *data)
{
    struct record *self = data;

    require(self->task == task, "a task ends once");
    require(self->live_children == 0, "children end first");
    require((outcome == IPC_FAILED) == (exception != NULL), "only failure has an exception");
    self->task = NULL;
    if (self->parent) {
        self->parent->live_children--;
    }
    meddle(self);
}

static void spawn(struct record *parent)
{
    if (spawned == MAX_TASKS || (parent && !parent->task)) {
        return;
    }
    struct record *child = &records[spawned];
    ipc_task *under = parent ? parent->task : root;
    ipc_task *task = below(4) == 0   ? ipc_spawn_monitor(under, "m", below(3) * 0.5, act, child)
                     : below(2) == 0 ? ipc_spawn_goal(under, "g", act, child)
                                     : ipc_spawn_command(under, "c", act, child);
    if (!task) {
        return;
    }
    spawned++;
    *child = (struct record){.task = task, .parent = parent, .claims_base = below(8) == 0};
    if (parent) {
        parent->live_children++;
    }
    ipc_task_on_end(task, end, child);
    ipc_task_delay(task, below(4) == 0 ? 0.25 : 0);
    if (child->claims_base) {
        ipc_task_claim(task, "base");
    }
    if (below(3) == 0) {
        ipc_task_catch(task, NULL, handle, child);
    }
}

static void make_a_call(struct record *self)
{
    ipc_task *other = records[below(spawned)].task;
    ipc_task *task = below(2) ? self->task : other;

    switch (below(20)) {
    case 0:
        ipc_task_terminate(task);
        break;
    case 1:
        ipc_task_finish(task);
        break;
    case 2:
        ipc_task_raise(task, "jam", "at random");
        break;
    case 3:
        ipc_task_serial(task);
        break;
    case 4:
        ipc_task_background(task);
        break;
    case 5:
        ipc_task_hold(task);
        break;
    case 6:
        ipc_task_timeout(task, below(4) * 0.5);
        break;
    case 7:
        ipc_task_trigger(other);
        break;
    case 8:
        ipc_task_after(records[spawned - 1].task, (ipc_aspect)below(3), other,
                       (ipc_aspect)below(3));
        break;
    case 9:
        spawn(NULL);
        break;
    case 10:
        spawn(&records[below(spawned)]);
        break;
    default:
        spawn(self);
        break;
    }
}

static void meddle(struct record *self)
{
    history = history * 31 + (uint64_t)(self - records);
    for (int calls = below(5); calls > 0 && tree; calls--) {
        make_a_call(self);
    }
    if (below(500) == 0) {
        destroy_tree();
    }
}

/* Gives a digest of the order of all the callbacks. */
static uint64_t run_chaos(unsigned seed)
{
    destroy_tree();
    tree = ipc_tree_create(loop);
    root = ipc_tree_root(tree);
    random_state = seed;
    history = 0;
    spawned = 0;
    for (int i = 0; i < 5; i++) {
        spawn(NULL);
    }
    events_after(5);
    destroy_tree();
    for (int i = 0; i < spawned; i++) {
        require(!records[i].task, "every task ends");
    }
    return history;
}

TEST(any_callback_may_do_anything_and_the_same_calls_give_the_same_order)
{
    int total = 0;

    begin_story();
    for (unsigned seed = 1; seed <= SEEDS; seed++) {
        uint64_t first = run_chaos(seed);

        ck_assert_msg(run_chaos(seed) == first, "seed %u did not repeat", seed);
        total += spawned;
    }
    ck_assert_int_gt(total, 30 * SEEDS);
}
