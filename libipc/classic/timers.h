/* The classic timers. They are not the loop's, because all contexts share them, and because each
 * period runs from the actual start of the firing before it. */
#pragma once

#include <stdint.h>

/* Fires each one that is due, once, oldest first. */
void timers_fire_due(void);

/* When the next one is due, or NEVER. */
int64_t timers_deadline(void);

void timers_clear(void);
