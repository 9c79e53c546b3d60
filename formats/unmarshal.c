/* From bytes to values, trusting nothing.
 *
 * Before a block is read or allocated, its least length is claimed from the bytes that nothing has
 * claimed yet. So steps need no bounds checks of their own, and a count is refused unless the input
 * could hold that many elements as well as everything that is already promised. */
#include "formats/plan.h"

#include <stdlib.h>

enum {
    /* A value is larger than its bytes by its pointers, its padding and the members that the writer
     * lacks. This much allows for any sane format. */
    MEMORY_PER_BYTE = 16,
    MEMORY_ALLOWANCE = 64 << 20,

    STACK_IN_PLACE = 32,
};

union stack_item {
    void *block;
    size_t count;
};

/* Ordinary messages fit in place, and cost no allocation. */
struct stack {
    size_t height;
    size_t capacity;
    union stack_item *overflow; /* indexed by height, as `in_place` is */
    union stack_item in_place[STACK_IN_PLACE];
};

struct reader {
    const struct format_bytes *input;
    const uint8_t *next;
    size_t unclaimed;
    uint64_t memory_left;
    unsigned branching;
    const struct format_allocator *allocator;
    struct format_error *error;
    struct stack blocks; /* to release if the rest fails */
    struct stack counts; /* of arrays whose dimensions are still to come */
};

static bool read_block(struct reader *reader, const struct format_plan *plan, uint8_t *block);

static bool push(struct stack *stack, union stack_item item)
{
    size_t height = stack->height;

    if (height < STACK_IN_PLACE) {
        stack->in_place[stack->height++] = item;
        return true;
    }
    if (height >= stack->capacity) {
        union stack_item *larger = reallocarray(stack->overflow, 2 * height, sizeof item);

        if (!larger) {
            return false;
        }
        stack->overflow = larger;
        stack->capacity = 2 * height;
    }
    stack->overflow[stack->height++] = item;
    return true;
}

static union stack_item pop(struct stack *stack)
{
    stack->height--;
    return (stack->height < STACK_IN_PLACE ? stack->in_place : stack->overflow)[stack->height];
}

static bool claim(struct reader *reader, const struct format_step *step, uint64_t length)
{
    if (length > reader->unclaimed) {
        return format_fail_in(reader->error, step->node,
                              "it needs %llu more bytes, but the message has only %zu to spare",
                              (unsigned long long)length, reader->unclaimed);
    }
    reader->unclaimed -= (size_t)length;
    return true;
}

static void *allocate(struct reader *reader, const struct format_node *node, uint64_t size)
{
    const struct format_allocator *allocator = reader->allocator;

    if (size > reader->memory_left || size > SIZE_MAX) {
        format_fail_in(reader->error, node, "a message of %zu bytes may not take so much memory",
                       reader->input->length);
        return NULL;
    }
    reader->memory_left -= size;

    void *block = allocator->allocate(size > 0 ? (size_t)size : 1, allocator->data);

    if (block && allocator->release && !push(&reader->blocks, (union stack_item){.block = block})) {
        allocator->release(block, allocator->data);
        block = NULL;
    }
    if (!block) {
        format_fail_in(reader->error, node, "out of memory");
    }
    return block;
}

static size_t read_count(struct reader *reader)
{
    uint32_t count;

    memcpy(&count, reader->next, sizeof count);
    /* Keeps the compiler from loading it again, out of memory that another process may write. */
    __asm__("" : "+r"(count));
    reader->next += sizeof count;
    return reader->input->swapped ? __builtin_bswap32(count) : count;
}

static void read_swapped(struct reader *reader, const struct format_step *step, uint8_t *place)
{
    for (size_t start = 0; start < step->count; start += step->width) {
        for (size_t i = 0; i < step->width; i++) {
            place[start + i] = reader->next[start + step->width - 1 - i];
        }
    }
    reader->next += step->count;
}

static bool store_string(struct reader *reader, const struct format_node *node, uint8_t *place,
                         const void *characters, size_t length)
{
    char *text = NULL;

    if (length > 0 || reader->allocator->keep_empty_strings) {
        text = allocate(reader, node, (uint64_t)length + 1);
        if (!text) {
            return false;
        }
        memcpy(text, characters, length);
        text[length] = '\0';
    }
    format_store_pointer(place, text);
    return true;
}

static bool read_string(struct reader *reader, const struct format_step *step, uint8_t *place)
{
    size_t length = read_count(reader);
    size_t taken = length > 0 ? length : 1; /* an empty string has a filler */
    const uint8_t *characters = reader->next;

    if (!claim(reader, step, taken - 1)) {
        return false;
    }
    reader->next += taken;
    return step->action == STEP_SKIP_STRING ||
           store_string(reader, step->node, place, characters, length);
}

static bool read_elements(struct reader *reader, const struct format_plan *plan, uint8_t *elements,
                          size_t count)
{
    if (plan->dense) {
        memcpy(elements, reader->next, count * plan->size);
        reader->next += count * plan->size;
        return true;
    }
    for (size_t i = 0; plan->step_count > 0 && i < count; i++) {
        if (!read_block(reader, plan, elements + i * plan->size)) {
            return false;
        }
    }
    return true;
}

/* Compares with the dimensions in the value, since those are what the reader's code will trust. */
static bool check_count(struct reader *reader, const struct format_node *array,
                        const uint8_t *place, size_t count)
{
    size_t expected = 0;

    if (!format_array_count(array, place - array->offset, &expected, reader->error)) {
        return false;
    }
    return count == expected ||
           format_fail_in(reader->error, array, "it has %zu elements, but its dimensions say %zu",
                          count, expected);
}

static bool can_borrow(const struct reader *reader, const struct format_step *step)
{
    size_t alignment = step->node->element->alignment;

    return reader->allocator->borrow && step->plan->dense && (alignment & (alignment - 1)) == 0 &&
           ((uintptr_t)reader->next & (alignment - 1)) == 0;
}

static bool read_array(struct reader *reader, const struct format_step *step, uint8_t *place)
{
    const struct format_plan *plan = step->plan;
    size_t count = read_count(reader);

    if (!claim(reader, step, (uint64_t)count * plan->least_length)) {
        return false;
    }
    if (plan->discards) {
        return read_elements(reader, plan, place, count);
    }
    if (!step->checked_later && !check_count(reader, step->node, place, count)) {
        return false;
    }
    if (step->checked_later && !push(&reader->counts, (union stack_item){.count = count})) {
        return format_fail_in(reader->error, step->node, "out of memory");
    }
    if (count == 0 || can_borrow(reader, step)) {
        format_store_pointer(place, count > 0 ? reader->next : NULL);
        reader->next += count * plan->size;
        return true;
    }

    uint8_t *elements = allocate(reader, step->node, (uint64_t)count * plan->size);

    format_store_pointer(place, elements);
    return elements && read_elements(reader, plan, elements, count);
}

/* Reads a pointer's mark, and finds its target a block, or NULL. A plan that discards touches no
 * memory, so any address will do for its target. */
static bool read_mark(struct reader *reader, const struct format_step *step, uint8_t *place,
                      uint8_t **target)
{
    uint8_t mark = *reader->next;

    if (mark != 0 && mark != FORMAT_PRESENT) {
        return format_fail_in(reader->error, step->node, "a pointer is marked 00 or 5a, not %02x",
                              mark);
    }
    reader->next++;
    *target = NULL;
    if (mark == 0) {
        return true;
    }
    if (!claim(reader, step, step->plan->least_length)) {
        return false;
    }
    *target = step->plan->discards ? place : allocate(reader, step->node, step->plan->size);
    return *target != NULL;
}

static bool read_pointer(struct reader *reader, const struct format_step *step, uint8_t *place)
{
    uint8_t *target = NULL;

    if (!read_mark(reader, step, place, &target)) {
        return false;
    }
    if (!step->plan->discards) {
        format_store_pointer(place, target);
    }
    if (target && reader->branching > FORMAT_MAX_BRANCHING && step->action == STEP_BRANCH) {
        return format_fail_in(reader->error, step->node, "it is more than %d levels deep",
                              FORMAT_MAX_BRANCHING);
    }
    return !target || read_block(reader, step->plan, target);
}

static bool read_branch(struct reader *reader, const struct format_step *step, uint8_t *place)
{
    reader->branching++;

    bool read = read_pointer(reader, step, place);

    reader->branching--;
    return read;
}

/* Gives "" to the strings in `count` zeroed values, if the caller wants no string NULL. */
static bool store_empty_strings(struct reader *reader, const struct format_node *node,
                                uint8_t *place, size_t count)
{
    bool stored = true;

    if (!node->holds_strings || !reader->allocator->keep_empty_strings) {
        return true;
    }
    for (; stored && count > 0; count--, place += node->size) {
        if (node->kind == FORMAT_STRING) {
            stored = store_string(reader, node, place, "", 0);
        } else if (node->kind == FORMAT_FIXED_ARRAY) {
            stored = store_empty_strings(reader, node->element, place, node->element_count);
        }
        for (size_t i = 0; stored && i < node->member_count; i++) {
            const struct format_node *member = node->members[i];

            stored = store_empty_strings(reader, member, place + member->offset, 1);
        }
    }
    return stored;
}

static bool store_default(struct reader *reader, const struct format_node *node, uint8_t *place,
                          size_t count)
{
    memset(place, 0, count * node->size);
    return store_empty_strings(reader, node, place, count);
}

/* An array that shares its count with an older one must not be NULL while that count is not 0. */
static bool store_default_array(struct reader *reader, const struct format_node *array,
                                uint8_t *place)
{
    size_t count = 0;

    if (!format_array_count(array, place - array->offset, &count, reader->error)) {
        return false;
    }
    if (count == 0) {
        format_store_pointer(place, NULL);
        return true;
    }

    uint8_t *elements = allocate(reader, array, (uint64_t)count * array->element->size);

    format_store_pointer(place, elements);
    return elements && store_default(reader, array->element, elements, count);
}

static bool read_step(struct reader *reader, const struct format_step *step, uint8_t *place)
{
    switch (step->action) {
    case STEP_COPY:
        format_copy_run(place, reader->next, step->count);
        reader->next += step->count;
        return true;
    case STEP_SWAP:
        read_swapped(reader, step, place);
        return true;
    case STEP_SKIP:
        reader->next += step->count;
        return true;
    case STEP_STRING:
    case STEP_SKIP_STRING:
        return read_string(reader, step, place);
    case STEP_ARRAY:
        return read_array(reader, step, place);
    case STEP_CHECK_COUNT:
        return check_count(reader, step->node, place, pop(&reader->counts).count);
    case STEP_REPEAT:
        return read_elements(reader, step->plan, place, step->count);
    case STEP_POINTER:
        return read_pointer(reader, step, place);
    case STEP_BRANCH:
        return read_branch(reader, step, place);
    case STEP_DEFAULT:
        return store_default(reader, step->node, place, 1);
    case STEP_DEFAULT_ARRAY:
        return store_default_array(reader, step->node, place);
    case STEP_REFUSE:
        break;
    }
    return format_fail_in(reader->error, step->node, "'%s' is reserved and cannot be unmarshalled",
                          step->node->primitive->name);
}

static bool read_steps(struct reader *reader, const struct format_step *step,
                       const struct format_step *end, uint8_t *block)
{
    for (; step != end; step++) {
        if (!read_step(reader, step, block + step->offset)) {
            return false;
        }
    }
    return true;
}

/* Sets an item's link and returns what it held. Discarded items are all one address. */
static uint8_t *exchange_link(const struct format_plan *plan, uint8_t *item, const uint8_t *other)
{
    if (plan->discards) {
        return item;
    }

    uint8_t *held = format_load_pointer(item + plan->link->offset);

    format_store_pointer(item + plan->link->offset, other);
    return held;
}

/* The members after the link come in the reverse order of the items. So the links point backwards
 * on the way out, and are turned round on the way home, which needs no stack. */
static bool read_list(struct reader *reader, const struct format_plan *plan, uint8_t *item)
{
    uint8_t *last = NULL;
    uint8_t *following = NULL;
    size_t length = 0;

    for (; item; length++) {
        exchange_link(plan, item, last);
        last = item;
        if (!read_steps(reader, plan->steps, plan->link, last) ||
            !read_mark(reader, plan->link, last, &item)) {
            return false;
        }
    }
    for (item = last; length > 0; length--) {
        uint8_t *previous = exchange_link(plan, item, following);

        if (!read_steps(reader, plan->link + 1, format_plan_end(plan), item)) {
            return false;
        }
        following = item;
        item = previous;
    }
    return true;
}

static bool read_block(struct reader *reader, const struct format_plan *plan, uint8_t *block)
{
    if (plan->link) {
        return read_list(reader, plan, block);
    }
    return read_steps(reader, plan->steps, format_plan_end(plan), block);
}

/* Member by member, because clearing the stacks' items would cost more than most messages. */
static void reader_init(struct reader *reader, const struct format_plan *plan,
                        const struct format_bytes *input, const struct format_allocator *allocator,
                        struct format_error *error)
{
    reader->input = input;
    reader->next = input->bytes;
    reader->unclaimed = input->length - plan->least_length;
    reader->memory_left = MEMORY_ALLOWANCE + (uint64_t)MEMORY_PER_BYTE * input->length;
    reader->branching = 0;
    reader->allocator = allocator;
    reader->error = error;
    reader->blocks.height = reader->counts.height = 0;
    reader->blocks.capacity = reader->counts.capacity = 0;
    reader->blocks.overflow = reader->counts.overflow = NULL;
}

static bool read_value(const struct format_plan *plan, const struct format_bytes *input,
                       const struct format_allocator *allocator, void *value,
                       struct format_error *error)
{
    struct reader reader;

    reader_init(&reader, plan, input, allocator, error);

    bool read = read_block(&reader, plan, value);

    if (!read && error) {
        error->offset = (size_t)(reader.next - (const uint8_t *)input->bytes);
    }
    while (!read && reader.blocks.height > 0) {
        allocator->release(pop(&reader.blocks).block, allocator->data);
    }
    if (reader.blocks.overflow || reader.counts.overflow) {
        free(reader.blocks.overflow);
        free(reader.counts.overflow);
    }
    return read;
}

bool format_plan_read(const struct format_plan *plan, const struct format_bytes *input,
                      const struct format_allocator *allocator, void *value,
                      struct format_error *error)
{
    uint8_t nowhere; /* stands in for the value of a reader whose format is empty */

    if (input->length < plan->least_length) {
        format_fail(error, input->length, "the message has %zu bytes, but needs at least %zu",
                    input->length, plan->least_length);
    } else if (plan->flat) {
        format_copy_run(value, input->bytes, plan->least_length);
        return true;
    } else if (read_value(plan, input, allocator, plan->size > 0 ? value : &nowhere, error)) {
        return true;
    }
    if (plan->size > 0) {
        memset(value, 0, plan->size);
    }
    return false;
}
