#include "libipc/classic/client.h"

#include "libipc/classic/descriptors.h"
#include "libipc/classic/formatters.h"
#include "libipc/classic/listen.h"
#include "libipc/classic/message.h"
#include "libipc/classic/query.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* How long central is waited for, at the start and when it is lost, and how often it is tried. */
#define PATIENCE (5 * SECOND)
#define RETRY_PERIOD (20 * MILLISECOND)

/* After a restart, time for the subscribers to rejoin too before anything is published to them. */
#define REUNION_TIME (150 * MILLISECOND)

#define LOOK_PERIOD (10 * MILLISECOND)

static const char CENTRAL_MODULE[] = "X_IPC Server";

static void pause_for(int64_t time)
{
    struct timespec until = to_timespec(monotonic_now() + time);

    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) != 0) {
    }
}

void client_release(struct client *client)
{
    if (--client->users > 0) {
        return;
    }
    messages_finish(client);
    table_finish(&client->formatters);
    handlers_clear(&client->connect_handlers);
    handlers_clear(&client->disconnect_handlers);
    ipc_loop_destroy(client->loop);
    free(client);
}

void client_close(struct client *client)
{
    if (!client) {
        return;
    }
    library_stir();
    queue_clear(&client->queue);
    questions_clear(client);
    ipc_disconnect(client->bus);
    client->bus = NULL;
    client->context->client = NULL;
    client_release(client);
}

void client_abandon(struct client *client)
{
    if (!client) {
        return;
    }
    close(client->bus->connection.fd);
    wait_finish(client->loop);
    client->bus = NULL;
    client->context->client = NULL;
    client->context->inherited = client;
}

static bool rejoin(struct client *client)
{
    return bus_rejoin(client->bus) && bindings_restore(client->bus) && messages_restore(client);
}

bool client_recover(struct client *client)
{
    ipc_bus *bus = client->bus;

    if (!bus->is_lost) {
        return true;
    }
    if (client->lost_time == 0) {
        client->lost_time = monotonic_now();
    }
    if (monotonic_now() < client->lost_time + PATIENCE) {
        warn("lost the central at %s; waiting for it to return", bus->address.description);
    }
    while (!rejoin(client)) {
        if (monotonic_now() >= client->lost_time + PATIENCE || !bus->is_lost) {
            return false;
        }
        pause_for(RETRY_PERIOD);
    }
    client->lost_time = 0;
    client->restarts++;
    pause_for(REUNION_TIME);
    bus_receive(bus);
    library_stir();
    return true;
}

void client_give_up(struct client *client)
{
    bus_fail_lost(client->bus);
    report(IPC_Not_Connected, "%s", ipc_error_message());
    library.context = client->context;
    this_thread.must_exit = true;
}

bool client_should_retry(struct client *client)
{
    if (!client->bus->is_lost) {
        report_native();
        return false;
    }
    if (!client_recover(client)) {
        client_give_up(client);
        return false;
    }
    return true;
}

static struct client *current_client(void)
{
    struct client *client = library.context ? library.context->client : NULL;

    if (!client) {
        report(IPC_Not_Connected, "IPC_connect must come first");
    }
    return client;
}

struct client *require_client(void)
{
    struct client *client = current_client();

    if (!client) {
        return NULL;
    }
    /* What the caller goes on to read from central, a sleeping thread would otherwise miss. */
    library_stir();
    return !client->bus->is_lost || client_should_retry(client) ? client : NULL;
}

static bool is_time_to_look(struct client *client)
{
    struct timespec coarse;

    clock_gettime(CLOCK_MONOTONIC_COARSE, &coarse);

    int64_t now = coarse.tv_sec * SECOND + coarse.tv_nsec;

    if (now < client->next_look || library.is_seated) {
        return false;
    }
    client->next_look = now + LOOK_PERIOD;
    return true;
}

struct client *require_sender(void)
{
    struct client *client = current_client();

    if (!client) {
        return NULL;
    }
    if (bus_has_mail(client->bus) || (!client->sleeper && is_time_to_look(client))) {
        bus_receive(client->bus);
        library_stir();
    }
    if (client->bus->is_lost && !client_recover(client)) {
        bus_fail_lost(client->bus);
        report_native();
        return NULL;
    }
    return client;
}

struct parcel *client_inquire(struct client *client, struct frame frame, const char *name,
                              const char *text)
{
    struct parcel *answer;

    do {
        answer = bus_inquire(client->bus, frame, FIELDS({.text = name}, {.text = text}));
    } while (!answer && client_should_retry(client));
    return answer;
}

bool client_request(struct client *client, struct frame frame, const char *name, const char *text)
{
    struct parcel *answer = client_inquire(client, frame, name, text);
    bool is_done = answer != NULL;

    parcel_destroy(answer);
    return is_done;
}

bool client_catch_up(struct client *client)
{
    library_stir();
    return client_request(client, (struct frame){.kind = FRAME_SYNC}, NULL, NULL);
}

static ipc_bus *dial(ipc_loop *loop, const char *server, const char *module)
{
    /* A program that names no central, and takes errors as fatal, fails at once. */
    bool is_patient = server || getenv("CENTRALHOST") || ipcVerbosity != IPC_Exit_On_Errors;
    int64_t deadline = monotonic_now() + (is_patient ? PATIENCE : 0);
    ipc_bus *bus;

    for (bool is_first = true; !(bus = bus_connect(loop, server, module, true)); is_first = false) {
        if (ipc_error() != IPC_ERR_UNREACHABLE || monotonic_now() >= deadline) {
            break;
        }
        if (is_first) {
            warn("%s; trying for five seconds", ipc_error_message());
        }
        /* Other contexts carry on meanwhile. */
        library_unlock();
        pause_for(RETRY_PERIOD);
        library_lock();
    }
    return bus;
}

static struct client *client_create(const char *server, const char *module)
{
    struct client *client = allocate(sizeof *client + strlen(server) + 1);

    if (!client) {
        return NULL;
    }
    client->users = 1;
    memcpy(client->server, server, strlen(server) + 1);
    queue_init(&client->queue);
    line_init(&client->notices, &client->queue);
    list_init(&client->questions);
    list_init(&client->replies);
    list_init(&client->connect_handlers);
    list_init(&client->disconnect_handlers);
    if (!(client->loop = ipc_loop_create()) ||
        !(client->bus = dial(client->loop, *server ? server : NULL, module)) ||
        !bindings_restore(client->bus)) {
        client_release(client);
        return NULL;
    }
    client->loop->sleep = listen_sleep;
    client->loop->sleep_data = client;
    library.is_seated = client->loop->is_seated;
    return client;
}

static IPC_RETURN_TYPE connect_module(const char *module, const char *server, bool will_listen)
{
    ENTER_OR_RETURN(IPC_Error);
    if (!require_name(module, "module") || !library_initialise()) {
        return IPC_Error;
    }
    server = server ? server : "";

    IPC_CONTEXT_PTR context = library.context;

    if (context->client && strcmp(context->client->server, server) == 0) {
        warn("already connected, as %s", context->client->bus->module);
        return IPC_OK;
    }

    struct client *client = client_create(server, module);

    if (!client) {
        return report(IPC_Not_Connected, "%s", ipc_error_message());
    }
    if (context->client && !(context = context_create())) {
        client_release(client);
        return IPC_Error;
    }
    client->context = context;
    context->client = client;
    context->is_initialised = true;
    library.context = context;
    descriptors_review(context);
    if (!will_listen) {
        client->bus->is_ready = true;
        bus_note(client->bus, (struct frame){.kind = FRAME_READY});
    }
    return IPC_OK;
}

IPC_RETURN_TYPE IPC_connect(const char *taskName)
{
    return connect_module(taskName, NULL, true);
}

IPC_RETURN_TYPE IPC_connectModule(const char *taskName, const char *serverName)
{
    return connect_module(taskName, serverName, true);
}

IPC_RETURN_TYPE IPC_connectNoListen(const char *taskName)
{
    return connect_module(taskName, NULL, false);
}

IPC_RETURN_TYPE IPC_connectModuleNoListen(const char *taskName, const char *serverName)
{
    return connect_module(taskName, serverName, false);
}

int IPC_isConnected(void)
{
    ENTER_OR_RETURN(0);
    return library.context && library.context->client;
}

/* Central's count for a name, or -1. */
static int count(enum inquiry inquiry, const char *name, const char *what)
{
    ENTER_OR_RETURN(-1);

    struct client *client = require_name(name, what) ? require_client() : NULL;
    struct frame frame = {.kind = FRAME_INQUIRE, .status = inquiry};
    struct parcel *answer = client ? client_inquire(client, frame, name, NULL) : NULL;
    int number = answer ? (int)answer->frame.detail : -1;

    parcel_destroy(answer);
    return number;
}

int IPC_isModuleConnected(const char *moduleName)
{
    int number = count(INQUIRY_MODULE, moduleName, "module");

    return number == 0 ? strcasecmp(moduleName, CENTRAL_MODULE) == 0 : number;
}

int IPC_numHandlers(const char *msgName)
{
    return count(INQUIRY_HANDLERS, msgName, "message");
}
