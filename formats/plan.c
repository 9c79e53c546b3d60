/* Compiles plans. Throughout, `from` is the writer's node and `to` the reader's, which is NULL
 * where the reader has no use for the bytes. */
#include "formats/plan.h"

#include "formats/match.h"

struct compiler {
    struct format_pool *pool;
    bool swapped;
};

static bool add_node(const struct compiler *compiler, struct format_plan *plan,
                     const struct format_node *from, const struct format_node *to, size_t offset);

static bool continues(const struct format_step *last, const struct format_step *step)
{
    if (last->action != step->action || last->width != step->width) {
        return false;
    }
    if (step->action == STEP_COPY || step->action == STEP_SWAP) {
        return last->offset + last->count == step->offset;
    }
    return step->action == STEP_SKIP;
}

static bool add_step(const struct compiler *compiler, struct format_plan *plan,
                     struct format_step step)
{
    if (plan->step_count > 0 && continues(&plan->steps[plan->step_count - 1], &step)) {
        plan->steps[plan->step_count - 1].count += step.count;
        return true;
    }
    plan->steps = format_pool_grow(compiler->pool, plan->steps, plan->step_count, sizeof step);
    if (!plan->steps) {
        return false;
    }
    plan->steps[plan->step_count++] = step;
    plan->fixed &= step.action == STEP_COPY || (step.action == STEP_REPEAT && step.plan->fixed);
    plan->straight &= step.action == STEP_COPY || step.action == STEP_STRING || step.plain;
    return true;
}

static struct format_plan *create_plan(const struct compiler *compiler,
                                       const struct format_node *from, const struct format_node *to)
{
    struct format_plan *plan = format_pool_allocate(compiler->pool, sizeof *plan);

    if (plan) {
        plan->size = to ? to->size : 0;
        plan->least_length = from->least_length;
        plan->fixed = true;
        plan->straight = true;
        plan->discards = !to;
    }
    return plan;
}

/* Whether the plan is one copy, swap or skip that the next element's would continue. */
static bool is_one_run(const struct format_plan *plan)
{
    if (plan->step_count != 1) {
        return false;
    }

    struct format_step next = plan->steps[0];

    next.offset += plan->size;
    return continues(&plan->steps[0], &next);
}

static const struct format_plan *compile_block(const struct compiler *compiler,
                                               const struct format_node *from,
                                               const struct format_node *to)
{
    struct format_plan *plan = create_plan(compiler, from, to);

    if (!plan || !add_node(compiler, plan, from, to, 0)) {
        return NULL;
    }
    plan->flat =
        plan->step_count == 0 ||
        (plan->step_count == 1 && plan->steps[0].action == STEP_COPY && plan->steps[0].offset == 0);
    plan->dense = plan->flat && plan->least_length == plan->size;
    return plan;
}

static bool comes_before_a_dimension(const struct format_node *array)
{
    for (size_t i = 0; i < array->dimension_count; i++) {
        if (array->dimensions[i].value > array->index) {
            return true;
        }
    }
    return false;
}

/* Counts that came before their dimensions wait on a stack, so they are checked in reverse. */
static bool add_count_checks(const struct compiler *compiler, struct format_plan *plan,
                             const struct format_node *from, const struct format_node *to,
                             size_t offset)
{
    for (size_t i = from->member_count; i-- > 0;) {
        const struct format_node *written = from->members[i];

        if (written->kind != FORMAT_VARIABLE_ARRAY || !comes_before_a_dimension(written)) {
            continue;
        }

        struct format_step step = {STEP_CHECK_COUNT, .node = format_counterpart(written, to)};

        step.offset = step.node ? offset + step.node->offset : 0;
        if (step.node && !add_step(compiler, plan, step)) {
            return false;
        }
    }
    return true;
}

/* Adds the reader's own members: either its variable arrays, or all the others. */
static bool add_defaults(const struct compiler *compiler, struct format_plan *plan,
                         const struct format_node *from, const struct format_node *to,
                         size_t offset, enum format_action action)
{
    for (size_t i = 0; i < to->member_count; i++) {
        const struct format_node *member = to->members[i];
        struct format_step step = {action, .offset = offset + member->offset, .node = member};
        bool wanted = (member->kind == FORMAT_VARIABLE_ARRAY) == (action == STEP_DEFAULT_ARRAY);

        if (wanted && member->size > 0 && !format_counterpart(member, from) &&
            !add_step(compiler, plan, step)) {
            return false;
        }
    }
    return true;
}

static bool has_self_pointer(const struct format_node *node)
{
    for (size_t i = 0; i < node->member_count; i++) {
        if (node->members[i]->kind == FORMAT_SELF_POINTER) {
            return true;
        }
    }
    return false;
}

static const struct format_plan *compile_list(const struct compiler *compiler,
                                              const struct format_node *from,
                                              const struct format_node *to);

/* `*dropped` caches the plan that passes over the branches which the reader lacks. */
static bool add_self_pointer(const struct compiler *compiler, struct format_plan *list,
                             const struct format_node *from, const struct format_node *to,
                             const struct format_plan **dropped)
{
    struct format_step step = {STEP_BRANCH, .offset = to ? to->offset : 0, .plan = list,
                               .node = to ? to : from};

    if (!to && !list->discards) {
        *dropped = *dropped ? *dropped : compile_list(compiler, from->parent, NULL);
        step.action = STEP_POINTER;
        step.plan = *dropped;
    }
    return step.plan && add_step(compiler, list, step);
}

static bool add_members(const struct compiler *compiler, struct format_plan *plan,
                        const struct format_node *from, const struct format_node *to, size_t offset)
{
    const struct format_plan *dropped = NULL;

    for (size_t i = 0; i < from->member_count; i++) {
        const struct format_node *written = from->members[i];
        const struct format_node *read = to ? format_counterpart(written, to) : NULL;
        bool added =
            written->kind == FORMAT_SELF_POINTER
                ? add_self_pointer(compiler, plan, written, read, &dropped)
                : add_node(compiler, plan, written, read, read ? offset + read->offset : 0);

        if (!added) {
            return false;
        }
    }
    return !to || (add_count_checks(compiler, plan, from, to, offset) &&
                   add_defaults(compiler, plan, from, to, offset, STEP_DEFAULT) &&
                   add_defaults(compiler, plan, from, to, offset, STEP_DEFAULT_ARRAY));
}

/* A struct with "*!" has a plan of its own, for its self pointers to refer to. */
static const struct format_plan *compile_list(const struct compiler *compiler,
                                              const struct format_node *from,
                                              const struct format_node *to)
{
    struct format_plan *plan = create_plan(compiler, from, to);

    if (!plan || !add_members(compiler, plan, from, to, 0)) {
        return NULL;
    }
    for (size_t i = 0; i < plan->step_count; i++) {
        if (plan->steps[i].action == STEP_BRANCH) {
            plan->link = &plan->steps[i];
        }
    }
    for (size_t i = from->member_count - 1; from->members[i]->kind != FORMAT_SELF_POINTER; i--) {
        plan->least_after_link += from->members[i]->least_length;
    }
    return plan;
}

static bool add_fixed_array(const struct compiler *compiler, struct format_plan *plan,
                            struct format_step step)
{
    if (step.count == 0 || step.plan->step_count == 0) {
        return true;
    }
    if (is_one_run(step.plan)) {
        step.action = step.plan->steps[0].action;
        step.width = step.plan->steps[0].width;
        step.count *= step.plan->steps[0].count;
    }
    return add_step(compiler, plan, step);
}

static void mark_if_plain(struct format_step *step)
{
    const struct format_node *array = step->node;
    const struct format_node *dimension = array->parent->members[array->dimensions[0].value];

    if (step->plan->dense && array->dimension_count == 1 && dimension->size == sizeof(uint32_t)) {
        step->plain = true;
        step->count = step->plan->size;
        step->dimension = step->offset - array->offset + dimension->offset;
    }
}

static bool add_run(const struct compiler *compiler, struct format_plan *plan,
                    const struct format_node *from, bool wanted, struct format_step step)
{
    step.action = wanted ? STEP_COPY : STEP_SKIP;
    step.count = from->size;
    if (wanted && compiler->swapped && from->kind != FORMAT_OPAQUE && from->size > 1) {
        step.action = STEP_SWAP;
        step.width = (uint8_t)from->size;
    }
    return step.count == 0 || add_step(compiler, plan, step);
}

static bool add_node(const struct compiler *compiler, struct format_plan *plan,
                     const struct format_node *from, const struct format_node *to, size_t offset)
{
    struct format_step step = {.offset = offset, .node = to ? to : from};

    if (from->element) {
        step.plan = compile_block(compiler, from->element, to ? to->element : NULL);
        if (!step.plan) {
            return false;
        }
    }
    switch (from->kind) {
    case FORMAT_STRUCT:
        if (!has_self_pointer(from)) {
            return add_members(compiler, plan, from, to, offset);
        }
        step.action = STEP_REPEAT;
        step.count = 1;
        step.plan = compile_list(compiler, from, to);
        return step.plan && add_step(compiler, plan, step);
    case FORMAT_FIXED_ARRAY:
        step.action = STEP_REPEAT;
        step.count = from->element_count;
        return step.plan && add_fixed_array(compiler, plan, step);
    case FORMAT_VARIABLE_ARRAY:
        step.action = STEP_ARRAY;
        step.checked_later = comes_before_a_dimension(from);
        if (to && step.plan) {
            mark_if_plain(&step);
        }
        break;
    case FORMAT_POINTER:
        step.action = STEP_POINTER;
        break;
    case FORMAT_STRING:
        step.action = to ? STEP_STRING : STEP_SKIP_STRING;
        break;
    case FORMAT_RESERVED:
        step.action = STEP_REFUSE;
        break;
    default:
        return add_run(compiler, plan, from, to != NULL, step);
    }
    return add_step(compiler, plan, step);
}

bool format_plans_compile(struct format_pool *pool, const struct format_node *from,
                          const struct format_node *to, const struct format_plan *plans[2])
{
    plans[0] = compile_block(&(struct compiler){pool, .swapped = false}, from, to);
    plans[1] = compile_block(&(struct compiler){pool, .swapped = true}, from, to);
    return plans[0] && plans[1];
}
