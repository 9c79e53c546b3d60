#include "tests/formats/heap.h"

#include <stdlib.h>
#include <string.h>

enum {
    RUBBISH = 0xa5
};

void *heap_allocate(struct heap *heap, size_t size)
{
    void *block = malloc(size > 0 ? size : 1);

    if (heap->count == heap->capacity) {
        void **larger = reallocarray(heap->blocks, 2 * heap->capacity + 1, sizeof *larger);

        if (!larger) {
            abort();
        }
        heap->blocks = larger;
        heap->capacity = 2 * heap->capacity + 1;
    }
    if (!block) {
        abort();
    }
    heap->blocks[heap->count++] = block;
    return memset(block, RUBBISH, size);
}

static void *allocate(size_t size, void *data)
{
    struct heap *heap = data;

    return heap->limit > 0 && heap->count >= heap->limit ? NULL : heap_allocate(heap, size);
}

static void release(void *block, void *data)
{
    struct heap *heap = data;

    for (size_t i = heap->count; i-- > 0;) {
        if (heap->blocks[i] == block) {
            heap->blocks[i] = heap->blocks[--heap->count];
            free(block);
            return;
        }
    }
    abort();
}

struct format_allocator heap_allocator(struct heap *heap)
{
    return (struct format_allocator){allocate, release, heap, heap->borrow,
                                     heap->keep_empty_strings};
}

void heap_finish(struct heap *heap)
{
    while (heap->count > 0) {
        free(heap->blocks[--heap->count]);
    }
    free(heap->blocks);
    heap->blocks = NULL;
    heap->capacity = 0;
}
