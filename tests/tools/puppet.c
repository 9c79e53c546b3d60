/* A module that acts out its command line, for the launcher's tests.
 *
 *     puppet NAME STEP ...
 *
 * It joins its default context as NAME, takes the steps in order, and exits. */
#include <ipc/presence.h>
#include <ipc/query.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static ipc_loop *loop;
static ipc_bus *bus;
static const char *own_name;
static volatile sig_atomic_t told_to_stop;

static void *require(void *handle)
{
    if (!handle) {
        fprintf(stderr, "%s\n", ipc_error_message());
        exit(EXIT_FAILURE);
    }
    return handle;
}

static void on_sigterm(int number)
{
    told_to_stop = true;
    ipc_loop_stop(loop); // NOLINT(bugprone-signal-handler): <ipc/loop.h> allows it
}

static void stop_loop(void *data)
{
    ipc_loop_stop(loop);
}

/* Runs the loop for so many seconds, or with none given until SIGTERM. */
static void run(const char *seconds)
{
    ipc_timer *timer = require(ipc_timer_create(loop, stop_loop, NULL));

    if (*seconds) {
        ipc_timer_start(timer, strtod(seconds, NULL), 0);
    }
    if (!told_to_stop) {
        ipc_loop_run(loop);
    }
    ipc_timer_destroy(timer);
}

struct vigil {
    const char *module;
    bool for_leaving;
};

static void on_presence(const char *module, ipc_presence event, void *data)
{
    const struct vigil *vigil = data;
    bool gone = event == IPC_MODULE_LEFT || event == IPC_MODULE_DIED;

    if (strcmp(module, vigil->module) == 0 &&
        (vigil->for_leaving ? gone : event == IPC_MODULE_READY)) {
        ipc_loop_stop(loop);
    }
}

static void keep_vigil(struct vigil vigil)
{
    ipc_watch *watch = require(ipc_watch_modules(bus, on_presence, &vigil));

    run("");
    ipc_watch_destroy(watch);
}

static void await(const char *module)
{
    keep_vigil((struct vigil){module, false});
}

static void outlive(const char *module)
{
    keep_vigil((struct vigil){module, true});
}

static void say(const char *text)
{
    puts(text);
}

static void warn(const char *text)
{
    fprintf(stderr, "%s\n", text);
}

static void tell_time(const char *unused)
{
    printf("%.3f\n", ipc_now(loop));
}

static void tell_address(const char *context)
{
    char address[320];

    require(ipc_resolve(*context ? context : NULL, address, sizeof address) ? NULL : address);
    puts(address);
}

/* Later steps use the new bus. */
static void join(const char *context)
{
    bus = require(ipc_connect(loop, context, own_name));
}

static void advertise(const char *name)
{
    require(ipc_advertise(bus, name, NULL, 0));
}

static void refuse(ipc_request *request, const ipc_message *query, void *data)
{
}

static void serve(const char *name)
{
    require(ipc_serve(bus, name, "{}", "{}", refuse, NULL));
}

static void die(const char *unused)
{
    raise(SIGKILL);
}

static void leave(const char *status)
{
    ipc_loop_destroy(loop);
    exit((int)strtol(status, NULL, 10));
}

static const struct {
    const char *name;
    void (*take)(const char *value);
} steps[] = {
    {"run", run},
    {"await", await},
    {"outlive", outlive},
    {"say", say},
    {"warn", warn},
    {"time", tell_time},
    {"address", tell_address},
    {"join", join},
    {"advertise", advertise},
    {"serve", serve},
    {"die", die},
    {"exit", leave},
};

/* A step is "verb" or "verb=value". */
static void take_step(char *text)
{
    const char *verb = strsep(&text, "=");

    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
        if (strcmp(steps[i].name, verb) == 0) {
            steps[i].take(text ? text : "");
            return;
        }
    }
    fprintf(stderr, "unknown step '%s'\n", verb);
    abort();
}

int main(int argc, char **argv)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    own_name = argv[1];
    loop = require(ipc_loop_create());
    bus = require(ipc_connect(loop, NULL, own_name));
    signal(SIGTERM, on_sigterm);
    for (int i = 2; i < argc; i++) {
        take_step(argv[i]);
    }
    leave("0");
}
