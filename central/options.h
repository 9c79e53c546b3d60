/* Central's command line. */
#pragma once

#include "central/listener.h"

enum {
    EXIT_BAD_INPUT = 2
};

struct options {
    struct admission admission;
    int ready_fd; /* or -1 */
};

/* Exits after --help, --version or an error. */
struct options options_parse(int argc, char **argv);
