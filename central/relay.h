/* Central's reading of outboxes. */
#pragma once

#include "central/central.h"

/* Passes on to sockets a bounded amount, all that has been written by now, or all up to a stamp. */
void relay_some(struct central *central);
void relay_all(struct central *central);
void relay_until(struct central *central, int64_t stamp);

/* Brings every retained value up to date. */
void relay_retained(struct central *central);
