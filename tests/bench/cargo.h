/* What the benchmark's messages hold: a number at each end, and a pattern between. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

void *cargo_create(size_t size);
void cargo_label(void *bytes, size_t size, uint64_t number);

/* Returns the number, and gives up on a message that is damaged. A thorough check reads every cache
 * line, as a subscriber with a use for the message would. */
uint64_t cargo_check(const void *bytes, size_t length, size_t size, bool is_thorough);
