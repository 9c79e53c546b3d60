/* An allocator for unmarshalling that knows what it has given out. Each block is malloc's own, so
 * that a sanitizer sees its bounds, and starts full of rubbish. */
#pragma once

#include "formats/format.h"

struct heap {
    void **blocks;
    size_t count;
    size_t capacity;
    size_t limit; /* on `count`, unless it is 0 */
    bool borrow;
    bool keep_empty_strings;
};

struct format_allocator heap_allocator(struct heap *heap);
void *heap_allocate(struct heap *heap, size_t size);

/* Frees every block. */
void heap_finish(struct heap *heap);
