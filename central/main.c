#include "central/console.h"
#include "central/options.h"
#include "central/relay.h"
#include "central/traffic.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

/* Each module costs two descriptors, and more while others have yet to take its memory. */
static void raise_descriptor_limit(void)
{
    struct rlimit limit;

    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

static void on_signal(uv_signal_t *handle, int number)
{
    uv_stop(handle->loop);
}

static void stop_on(uv_loop_t *loop, uv_signal_t *handle, int number)
{
    uv_signal_init(loop, handle);
    uv_signal_start(handle, on_signal, number);
}

int main(int argc, char **argv)
{
    static struct central central;
    static struct listener listener;
    static uv_signal_t signals[2];
    struct options options = options_parse(argc, argv);

    signal(SIGPIPE, SIG_IGN);
    raise_descriptor_limit();

    uv_loop_t *loop = uv_default_loop();

    if (!loop || !central_init(&central, loop) ||
        !listener_start(&listener, &central, options.admission) ||
        traffic_apply(&central) != IPC_SUCCESS) {
        listener_stop(&listener);
        fprintf(stderr, "central: %s\n",
                loop ? ipc_error_message() : "cannot create an event loop");
        return EXIT_FAILURE;
    }
    central.expected_modules = options.expected_modules;
    stop_on(loop, &signals[0], SIGINT);
    stop_on(loop, &signals[1], SIGTERM);
    if (options.ready_fd >= 0) {
        dprintf(options.ready_fd, "%u\n", listener.admission.port);
        close(options.ready_fd);
    } else if (options.admission.port == 0 || isatty(STDERR_FILENO)) {
        fprintf(stderr, "central: serving port %u\n", listener.admission.port);
    }
    if (options.has_console) {
        console_start(&central);
    }
    uv_run(loop, UV_RUN_DEFAULT);
    if (central.is_logged) {
        relay_all(&central);
    }
    listener_stop(&listener);
    return EXIT_SUCCESS;
}
