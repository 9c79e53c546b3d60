/* Central's command line. */
#pragma once

#include "central/listener.h"

enum {
    EXIT_BAD_INPUT = 2
};

struct options {
    struct admission admission;
    bool has_port;
    int ready_fd; /* or -1 */
    size_t expected_modules;
    bool has_console;
};

/* Also configures the log. Exits after --help, --version or an error. */
struct options options_parse(int argc, char **argv);
