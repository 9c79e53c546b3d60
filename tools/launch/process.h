/* A child process, in a session of its own, whose output comes back as lines. */
#pragma once

#include "tools/launch/lines.h"

#include <stdbool.h>

enum {
    PROCESS_EXTRA_FD = 3
};

struct process;

struct ending {
    int status;
    int signal; /* 0 unless it was killed */
};

struct process_options {
    char **words;
    const char *folder; /* NULL for ours */
    bool reads_stdin;
    int extra_fd; /* inherited as PROCESS_EXTRA_FD, unless it is -1 */
    line_handler *on_stdout;
    line_handler *on_stderr;
    /* Comes after the last line, and after the rest of its process group has been killed. The
     * process has been released by then. */
    void (*on_exit)(struct ending ending, void *data);
    void *data;
};

/* The child inherits our environment. Returns NULL, having said why, if it cannot be started. */
struct process *process_start(uv_loop_t *loop, const struct process_options *options);
void process_signal(struct process *process, int number);

/* Whether a process was started here, and has not yet been released. */
bool process_is_own(pid_t pid);

bool ending_is_clean(struct ending ending);

/* "exited with status 3" or "was killed by SIGSEGV". Valid until the next call. */
const char *ending_text(struct ending ending);
