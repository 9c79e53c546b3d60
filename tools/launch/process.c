#include "tools/launch/process.h"

#include "tools/launch/report.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

enum {
    LIFELINE_FD = PROCESS_EXTRA_FD + 1
};

struct process {
    uv_process_t handle;
    struct process_options options;
    struct lines *out;
    struct lines *err;
    int lifeline;
    LIST_ENTRY(process) link;
};

static LIST_HEAD(, process) running = LIST_HEAD_INITIALIZER(running);

/* The child inherits the reading end of a pipe whose writing end only we hold. When that closes,
 * for whatever reason, the kernel signals the reading end's owner. So the child's process group
 * dies with us even when none of our own code gets to run. */
static void arm_lifeline(int reading_end, pid_t group)
{
    fcntl(reading_end, F_SETOWN, -group);
    fcntl(reading_end, F_SETSIG, SIGKILL);
    fcntl(reading_end, F_SETFL, O_ASYNC);
}

static void on_closed(uv_handle_t *handle)
{
    free(handle->data);
}

static void release(struct process *process)
{
    close(process->lifeline);
    lines_close(process->out);
    lines_close(process->err);
    uv_close((uv_handle_t *)&process->handle, on_closed);
}

static void on_process_exit(uv_process_t *handle, int64_t status, int number)
{
    struct process *process = handle->data;

    LIST_REMOVE(process, link);
    release(process);
    process->options.on_exit((struct ending){(int)status, number}, process->options.data);
}

static uv_stdio_container_t pass_on(int fd)
{
    return (uv_stdio_container_t){.flags = fd < 0 ? UV_IGNORE : UV_INHERIT_FD, .data.fd = fd};
}

struct process *process_start(uv_loop_t *loop, const struct process_options *options)
{
    struct process *process = new_array(1, sizeof *process);
    int lifeline[2];
    int out;
    int err;

    open_pipe(lifeline);
    process->options = *options;
    process->out = lines_open(loop, &out, options->on_stdout, options->data);
    process->err = lines_open(loop, &err, options->on_stderr, options->data);
    process->lifeline = lifeline[1];
    process->handle.data = process;

    uv_stdio_container_t stdio[] = {
        [STDIN_FILENO] = pass_on(options->reads_stdin ? STDIN_FILENO : -1),
        [STDOUT_FILENO] = pass_on(out),
        [STDERR_FILENO] = pass_on(err),
        [PROCESS_EXTRA_FD] = pass_on(options->extra_fd),
        [LIFELINE_FD] = pass_on(lifeline[0]),
    };
    const uv_process_options_t spawn = {
        .file = options->words[0],
        .args = options->words,
        .cwd = options->folder,
        .flags = UV_PROCESS_DETACHED,
        .stdio = stdio,
        .stdio_count = COUNT(stdio),
        .exit_cb = on_process_exit,
    };
    int error = uv_spawn(loop, &process->handle, &spawn);

    if (!error) {
        arm_lifeline(lifeline[0], process->handle.pid);
        LIST_INSERT_HEAD(&running, process, link);
    }
    close(lifeline[0]);
    close(out);
    close(err);
    if (error) {
        report("cannot run %s: %s", options->words[0], uv_strerror(error));
        release(process);
        return NULL;
    }
    return process;
}

void process_signal(struct process *process, int number)
{
    kill(-process->handle.pid, number);
}

bool process_is_own(pid_t pid)
{
    const struct process *process = LIST_FIRST(&running);

    while (process && process->handle.pid != pid) {
        process = LIST_NEXT(process, link);
    }
    return process;
}

bool ending_is_clean(struct ending ending)
{
    return ending.status == 0 && ending.signal == 0;
}

const char *ending_text(struct ending ending)
{
    static char text[64];

    if (!ending.signal) {
        snprintf(text, sizeof text, "exited with status %d", ending.status);
    } else if (sigabbrev_np(ending.signal)) {
        snprintf(text, sizeof text, "was killed by SIG%s", sigabbrev_np(ending.signal));
    } else {
        snprintf(text, sizeof text, "was killed by signal %d", ending.signal);
    }
    return text;
}
