#include "tests/bench/cargo.h"

#include "tests/bench/figures.h"

#include <stdlib.h>
#include <string.h>

enum {
    WORD = sizeof(uint64_t),
    CACHE_LINE = 64,
};

static uint64_t word_at(const void *bytes, size_t offset)
{
    uint64_t word;

    memcpy(&word, (const char *)bytes + offset, WORD);
    return word;
}

void *cargo_create(size_t size)
{
    uint64_t *words = aligned_alloc(CACHE_LINE, size);

    require(words, "allocating a message");
    for (size_t i = 0; i < size / WORD; i++) {
        words[i] = i * WORD;
    }
    return words;
}

void cargo_label(void *bytes, size_t size, uint64_t number)
{
    memcpy(bytes, &number, WORD);
    memcpy((char *)bytes + size - WORD, &number, WORD);
}

uint64_t cargo_check(const void *bytes, size_t length, size_t size, bool is_thorough)
{
    require(length == size, "the check of a message's length");

    uint64_t damage = word_at(bytes, 0) ^ word_at(bytes, size - WORD);

    for (size_t offset = WORD; is_thorough && offset < size - WORD; offset += CACHE_LINE) {
        damage |= word_at(bytes, offset) ^ offset;
    }
    require(damage == 0, "the check of a message's content");
    return word_at(bytes, 0);
}
