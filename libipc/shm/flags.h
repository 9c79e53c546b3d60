/* A set of indices that any process may add to and one process empties, at the cost of one load
 * while it is empty. Indices share a flag modulo FLAG_COUNT, so a flag means "look here". */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    FLAG_COUNT = 64 * 64
};

struct flags {
    _Atomic uint64_t summary; /* a bit for each word, set after the word's own */
    _Atomic uint64_t words[64];
};

static inline void flags_raise(struct flags *flags, uint32_t index)
{
    uint32_t word = index % FLAG_COUNT / 64;

    atomic_fetch_or(&flags->words[word], UINT64_C(1) << index % 64);
    atomic_fetch_or(&flags->summary, UINT64_C(1) << word);
}

static inline bool flags_any(struct flags *flags)
{
    return atomic_load(&flags->summary) != 0;
}

static inline void flags_take(struct flags *flags, void (*visit)(uint32_t flag, void *data),
                              void *data)
{
    for (uint64_t words = atomic_exchange(&flags->summary, 0); words; words &= words - 1) {
        uint32_t word = (uint32_t)__builtin_ctzll(words);

        for (uint64_t bits = atomic_exchange(&flags->words[word], 0); bits; bits &= bits - 1) {
            visit(word * 64 + (uint32_t)__builtin_ctzll(bits), data);
        }
    }
}
