/* The tasks that peer.c offers, and the message in which it tells what happens to it. */
#pragma once

#include <stdint.h>

#define EVENT_MSG "event"
#define EVENT_FORM "string"

#define NO_FORMS "{}", "{}", "{}"

/* Reports each height, `pause` seconds apart, and then succeeds unless the load is "anvil". */
#define LIFT_FORM "{string load, double pause, int32 count, <double:count> heights}"
#define LIFT_RESULT_FORM "{string load, double top}"
#define LIFT_PROGRESS_FORM "{double height}"

struct lift {
    const char *load;
    double pause;
    int32_t count;
    const double *heights;
};

struct lift_result {
    const char *load;
    double top;
};

struct lift_progress {
    double height;
};
