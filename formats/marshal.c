/* From values to bytes. Measuring does all the checking, so that writing has none to do. */
#include "formats/copy.h"
#include "formats/plan.h"

/* A block's least length is counted as soon as the block is known to exist, and its steps add only
 * what goes beyond that. */
struct meter {
    size_t length;
    unsigned branching;
    struct format_error *error;
};

static bool measure_block(struct meter *meter, const struct format_plan *plan,
                          const uint8_t *block);

static bool add_length(struct meter *meter, const struct format_step *step, uint64_t length)
{
    if (length > FORMAT_MAX_MESSAGE - meter->length) {
        return format_fail_in(meter->error, step->node, "the message would be larger than %zu MiB",
                              FORMAT_MAX_MESSAGE >> 20);
    }
    meter->length += (size_t)length;
    return true;
}

static bool measure_elements(struct meter *meter, const struct format_plan *plan,
                             const uint8_t *elements, size_t count)
{
    for (size_t i = 0; !plan->fixed && i < count; i++) {
        if (!measure_block(meter, plan, elements + i * plan->size)) {
            return false;
        }
    }
    return true;
}

/* A string's first character takes the place of the filler. */
static size_t beyond_filler(const char *text)
{
    return text && *text ? strlen(text) - 1 : 0;
}

static bool measure_array(struct meter *meter, const struct format_step *step, const uint8_t *place)
{
    const uint8_t *elements = format_load_pointer(place);
    size_t count = 0;

    if (!format_array_count(step->node, place - step->node->offset, &count, meter->error)) {
        return false;
    }
    if (count > 0 && !elements) {
        return format_fail_in(meter->error, step->node, "it is NULL but its count is %zu", count);
    }
    return add_length(meter, step, (uint64_t)count * step->plan->least_length) &&
           measure_elements(meter, step->plan, elements, count);
}

static bool measure_target(struct meter *meter, const struct format_step *step,
                           const uint8_t *target)
{
    return !target || (add_length(meter, step, step->plan->least_length) &&
                       measure_block(meter, step->plan, target));
}

static bool measure_branch(struct meter *meter, const struct format_step *step,
                           const uint8_t *target)
{
    if (target && meter->branching == FORMAT_MAX_BRANCHING) {
        return format_fail_in(meter->error, step->node, "it is cyclic, or more than %d levels deep",
                              FORMAT_MAX_BRANCHING);
    }
    meter->branching++;

    bool measured = measure_target(meter, step, target);

    meter->branching--;
    return measured;
}

static bool measure_step(struct meter *meter, const struct format_step *step, const uint8_t *place)
{
    switch (step->action) {
    case STEP_STRING:
        return add_length(meter, step, beyond_filler(format_load_pointer(place)));
    case STEP_ARRAY:
        return measure_array(meter, step, place);
    case STEP_REPEAT:
        return measure_elements(meter, step->plan, place, step->count);
    case STEP_POINTER:
        return measure_target(meter, step, format_load_pointer(place));
    case STEP_BRANCH:
        return measure_branch(meter, step, format_load_pointer(place));
    case STEP_REFUSE:
        return format_fail_in(meter->error, step->node, "'%s' is reserved and cannot be marshalled",
                              step->node->primitive->name);
    default:
        return true;
    }
}

static bool measure_steps(struct meter *meter, const struct format_step *step,
                          const struct format_step *end, const uint8_t *block)
{
    for (; step != end; step++) {
        if (step->action != STEP_COPY && !measure_step(meter, step, block + step->offset)) {
            return false;
        }
    }
    return true;
}

/* Finds a cycle without memory, by watching for an item that is replaced at doubling intervals
 * (Brent's method). */
static bool measure_list(struct meter *meter, const struct format_plan *plan, const uint8_t *item)
{
    const struct format_step *link = plan->link;
    const uint8_t *watched = item;

    for (size_t seen = 1;; seen++) {
        if (!measure_steps(meter, plan->steps, link, item) ||
            !measure_steps(meter, link + 1, format_plan_end(plan), item)) {
            return false;
        }
        item = format_load_pointer(item + link->offset);
        if (!item) {
            return true;
        }
        if (item == watched) {
            return format_fail_in(meter->error, link->node, "the list is cyclic");
        }
        if ((seen & (seen - 1)) == 0) {
            watched = item;
        }
        if (!add_length(meter, link, plan->least_length)) {
            return false;
        }
    }
}

static bool measure_block(struct meter *meter, const struct format_plan *plan, const uint8_t *block)
{
    if (plan->link) {
        return measure_list(meter, plan, block);
    }
    return measure_steps(meter, plan->steps, format_plan_end(plan), block);
}

/* Not inlined, so that the common cases need no stack frame for it. */
__attribute__((noinline)) static bool measure_value(const struct format_plan *plan,
                                                    const void *value, size_t *length,
                                                    struct format_error *error)
{
    struct meter meter = {.length = plan->least_length, .error = error};

    if (!value && plan->step_count > 0) {
        return format_fail(error, 0, "the value is NULL");
    }
    if (value && !measure_block(&meter, plan, value)) {
        return false;
    }
    *length = meter.length;
    return true;
}

/* Gives more than FORMAT_MAX_MESSAGE for a bad value, and leaves the explaining to measure_value.
 */
static uint64_t straight_length(const struct format_plan *plan, const uint8_t *block)
{
    uint64_t length = plan->least_length;

    for (size_t i = 0; i < plan->step_count && length <= FORMAT_MAX_MESSAGE; i++) {
        const struct format_step *step = &plan->steps[i];

        if (step->plain) {
            uint32_t count = format_plain_count(step, block);

            if (count > INT32_MAX || (count > 0 && !format_load_pointer(block + step->offset))) {
                return UINT64_MAX;
            }
            length += (uint64_t)count * step->count;
        } else if (step->action == STEP_STRING) {
            length += beyond_filler(format_load_pointer(block + step->offset));
        }
    }
    return length;
}

bool format_measure(const struct format *format, const void *value, size_t *length,
                    struct format_error *error)
{
    const struct format_plan *plan = format->plans[0];
    uint64_t total = UINT64_MAX;

    if (value && plan->fixed) {
        total = plan->least_length;
    } else if (value && plan->straight) {
        total = straight_length(plan, value);
    }
    if (total > FORMAT_MAX_MESSAGE) {
        return measure_value(plan, value, length, error);
    }
    *length = (size_t)total;
    return true;
}

/* The functions that write return the end of what they wrote. */
static uint8_t *write_block(const struct format_plan *plan, const uint8_t *block, uint8_t *out);

static inline void write_run(uint8_t *out, const uint8_t *from, size_t length)
{
    if (length > 32) {
        format_copy_out(out, from, length);
    } else {
        format_copy_run(out, from, length);
    }
}

static uint8_t *write_count(size_t count, uint8_t *out)
{
    uint32_t narrow = (uint32_t)count;

    memcpy(out, &narrow, sizeof narrow);
    return out + sizeof narrow;
}

static uint8_t *write_string(const char *text, uint8_t *out)
{
    size_t length = text ? strlen(text) : 0;

    out = write_count(length, out);
    if (length == 0) {
        *out = FORMAT_PRESENT;
        return out + 1;
    }
    write_run(out, (const uint8_t *)text, length);
    return out + length;
}

static uint8_t *write_elements(const struct format_plan *plan, const uint8_t *elements,
                               size_t count, uint8_t *out)
{
    if (count == 0 || plan->step_count == 0) {
        return out;
    }
    if (plan->dense) {
        write_run(out, elements, count * plan->size);
        return out + count * plan->size;
    }
    for (size_t i = 0; i < count; i++) {
        out = write_block(plan, elements + i * plan->size, out);
    }
    return out;
}

static uint8_t *write_array(const struct format_step *step, const uint8_t *place, uint8_t *out)
{
    size_t count = 0;

    format_array_count(step->node, place - step->node->offset, &count, NULL);
    return write_elements(step->plan, format_load_pointer(place), count, write_count(count, out));
}

static uint8_t *write_pointer(const struct format_plan *plan, const uint8_t *target, uint8_t *out)
{
    *out++ = target ? FORMAT_PRESENT : 0;
    return target ? write_block(plan, target, out) : out;
}

static uint8_t *write_steps(const struct format_step *step, const struct format_step *end,
                            const uint8_t *block, uint8_t *out)
{
    for (; step != end; step++) {
        const uint8_t *place = block + step->offset;

        if (step->action == STEP_COPY) {
            write_run(out, place, step->count);
            out += step->count;
        } else if (step->action == STEP_ARRAY) {
            out = write_array(step, place, out);
        } else if (step->action == STEP_STRING) {
            out = write_string(format_load_pointer(place), out);
        } else if (step->action == STEP_REPEAT) {
            out = write_elements(step->plan, place, step->count, out);
        } else if (step->action == STEP_POINTER || step->action == STEP_BRANCH) {
            out = write_pointer(step->plan, format_load_pointer(place), out);
        }
    }
    return out;
}

static const uint8_t *next_item(const struct format_plan *plan, const uint8_t *item)
{
    return format_load_pointer(item + plan->link->offset);
}

static size_t length_after_link(const struct format_plan *plan, const uint8_t *item)
{
    struct meter meter = {.length = plan->least_after_link};

    measure_steps(&meter, plan->link + 1, format_plan_end(plan), item);
    return meter.length;
}

/* The form is depth-first, so the members after the link come last, and in the reverse order of the
 * items. Writing those from the far end backwards needs no stack. */
static uint8_t *write_list(const struct format_plan *plan, const uint8_t *first, uint8_t *out)
{
    size_t remainder = 0;

    for (const uint8_t *item = first; item; item = next_item(plan, item)) {
        out = write_steps(plan->steps, plan->link, item, out);
        *out++ = next_item(plan, item) ? FORMAT_PRESENT : 0;
        remainder += length_after_link(plan, item);
    }

    uint8_t *end = out + remainder;

    for (const uint8_t *item = first; remainder > 0; item = next_item(plan, item)) {
        remainder -= length_after_link(plan, item);
        write_steps(plan->link + 1, format_plan_end(plan), item, out + remainder);
    }
    return end;
}

static uint8_t *write_block(const struct format_plan *plan, const uint8_t *block, uint8_t *out)
{
    if (plan->link) {
        return write_list(plan, block, out);
    }
    return write_steps(plan->steps, format_plan_end(plan), block, out);
}

static void write_straight(const struct format_plan *plan, const uint8_t *block, uint8_t *out)
{
    const struct format_step *end = format_plan_end(plan);

    for (const struct format_step *step = plan->steps; step != end; step++) {
        const uint8_t *source = block + step->offset;
        size_t length = step->count;

        if (step->action == STEP_STRING) {
            out = write_string(format_load_pointer(source), out);
            continue;
        }
        if (step->plain) {
            uint32_t count = format_plain_count(step, block);

            out = write_count(count, out);
            source = format_load_pointer(source);
            length *= count;
        }
        write_run(out, source, length);
        out += length;
    }
}

void format_marshal(const struct format *format, const void *value, void *bytes)
{
    const struct format_plan *plan = format->plans[0];

    if (plan->flat) {
        write_run(bytes, value, plan->least_length);
    } else if (plan->straight) {
        write_straight(plan, value, bytes);
    } else {
        write_block(plan, value, bytes);
    }
}
