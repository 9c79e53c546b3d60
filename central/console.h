/* Commands on central's standard input. */
#pragma once

#include "central/central.h"

/* The end of the input ends the console, and central carries on. */
void console_start(struct central *central);
