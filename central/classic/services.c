/* What an old client asks of central. Each service is a message with a well-known name. */
#include "central/catalogue.h"
#include "central/classic/client.h"
#include "central/classic/trees.h"
#include "central/definitions.h"
#include "central/registry.h"
#include "central/relay.h"
#include "central/session.h"
#include "central/traffic.h"
#include "libipc/wire/socket.h"

#include <endian.h>
#include <string.h>

#define LOG_FORMAT "{*int, int, int, int, int, int, int, int, int, int, int, int}"

enum {
    MAJOR_VERSION = 3,
    MINOR_VERSION = 9,
    LONGEST_REQUEST = 1 << 20,
};

/* The C values of the services' first formats. No text is NULL. */
union request {
    int32_t number;
    const char *name;
    struct {
        const char *name, *text;
    } pair;
    struct {
        const char *name;
        int32_t class;
        const char *envelope, *format;
    } definition;
    struct {
        int32_t id;
        const char *message, *name;
    } handler;
    struct {
        int32_t capacity;
        const char *module;
    } resource;
    struct {
        const char *message, *module;
        int32_t length;
    } limit;
    struct {
        const char *message;
        int32_t level;
    } priority;
};

/* A query's action writes the body of its answer. */
typedef void action(struct old_client *client, const union request *request);

struct service {
    const char *name;
    enum old_class class;
    const char *request; /* NULL for nothing */
    const char *answer;
    action *act; /* NULL where there is nothing to do */
};

static void check(struct old_client *client, ipc_status status)
{
    if (status != IPC_SUCCESS) {
        old_complain(client);
    }
}

static action look_up;

static void describe_class(struct old_client *client, const union request *request)
{
    if (request->number == OLD_LABEL) {
        old_put_pointer(&client->output, true);
        old_put_int(&client->output, OLD_LABEL);
        old_put_tree_of(&client->output, "string");
    }
}

/* A program that connects twice repeats this, and keeps its first name. */
static void join(struct old_client *client, const union request *request)
{
    struct session *session = client->session;

    if (session->id == 0 && registry_join(session, request->pair.name, 0) == IPC_SUCCESS) {
        session_welcome(session, (struct frame){.kind = FRAME_DONE});
    }
    old_put_int(&client->output, MAJOR_VERSION);
    old_put_int(&client->output, MINOR_VERSION);
    old_put_int(&client->output, false); /* clients do not connect to each other */
}

static void deny_logging(struct old_client *client, const union request *request)
{
    old_put_pointer(&client->output, false);
    old_put_zeros(&client->output, 11 * sizeof(int32_t));
}

static void list_no_names(struct old_client *client, const union request *request)
{
    old_put_zeros(&client->output, 3 * sizeof(int32_t));
}

static void begin_answer(struct old_client *client, int32_t reference)
{
    const struct old_frame answer = {
        .class = OLD_SERVICE_ANSWER,
        .target = OLD_ANSWER,
        .reference = reference,
        .body.swapped = client->is_swapped,
    };

    old_frame_begin(&client->output, answer, NULL);
}

void old_review_wait(struct old_client *client)
{
    if (!client->is_waiting || client->filter_delivery != 0 || client->session->is_held) {
        return;
    }
    client->is_waiting = false;
    begin_answer(client, client->wait_reference);
    old_put_int(&client->output, true);
    old_frame_end(&client->output);
    session_set_ready(client->session);
}

static void describe_format(struct old_client *client, const union request *request)
{
    struct central *central = client->session->central;
    struct shared_format *format = NULL;

    if (definitions_binding(central, request->name) &&
        definitions_parse(central, request->name, &format) == IPC_SUCCESS && format) {
        old_put_tree(&client->output, format->parsed);
    } else {
        old_put_invalid_tree(&client->output);
    }
    catalogue_release(central, format);
}

/* CMU IPC's central counts itself as a module. */
static void find_module(struct old_client *client, const union request *request)
{
    old_put_int(&client->output, registry_has_module(client->session->central, request->name) ||
                                     strcasecmp(request->name, "X_IPC Server") == 0);
}

static void list_handlers(struct old_client *client, const union request *request)
{
    unsigned count = registry_count_handlers(client->session->central, request->name);

    if (count > 0) {
        old_put_handlers(&client->output, count);
    }
}

static void define(struct old_client *client, const union request *request)
{
    uint32_t length;

    if (old_envelope_parse(request->definition.envelope, &length)) {
        check(client, definitions_define(client->session->central, request->definition.name, length,
                                         request->definition.format));
    } else {
        check(client, fail(IPC_ERR_LIMIT, "'%.255s' cannot be defined as %.40s: %s",
                           request->definition.name, request->definition.envelope,
                           "a message is bytes, and at most 256 MiB of them"));
    }
}

static void bind_format(struct old_client *client, const union request *request)
{
    check(client,
          definitions_bind(client->session->central, request->pair.name, request->pair.text));
}

static void subscribe(struct old_client *client, const union request *request)
{
    old_register(client, request->handler.id, request->handler.message, request->handler.name);
}

static void unsubscribe(struct old_client *client, const union request *request)
{
    old_deregister(client, request->handler.message, request->handler.name);
}

static void set_capacity(struct old_client *client, const union request *request)
{
    int32_t capacity = request->resource.capacity;

    if (capacity > 0) {
        client->capacity = capacity < OLD_MAX_ITEMS ? (unsigned)capacity : OLD_MAX_ITEMS;
    }
}

static void set_limit(struct old_client *client, const union request *request)
{
    struct old_message *message = old_message_open(client, request->limit.message);

    if (!message) {
        old_complain(client);
    } else if (request->limit.length > 0) {
        message->limit = (size_t)request->limit.length;
    }
}

static void set_priority(struct old_client *client, const union request *request)
{
    check(client, definitions_set_priority(client->session->central, request->priority.message,
                                           request->priority.level));
}

static void leave(struct old_client *client, const union request *request)
{
    session_leave(client->session, IPC_MODULE_LEFT);
}

/* A service's id is its place here plus OLD_LOOKUP_ID. */
enum {
    LOOK_UP,
    DESCRIBE_CLASS,
    JOIN, /* the last that a client may use before it has a name */
    WAIT,
};

/* Clients marshal their own structs with the formats that they are told, so none may change. */
static const struct service SERVICES[] = {
    [LOOK_UP] = {"x_ipc_msgInfoMsg", OLD_QUERY, "{string, string}",
                 "*{int, string, int, format, format}", look_up},
    [DESCRIBE_CLASS] = {"x_ipc_classInfoMsg", OLD_QUERY, "int", "*{int, format}", describe_class},
    [JOIN] = {"x_ipc_newModuleConnectMsg", OLD_QUERY, "{string, string}", "{{int, int}, boolean}",
              join},
    [WAIT] = {"x_ipc_waitMsg", OLD_QUERY, NULL, "int", NULL},
    {"V_get_CENTRAL_TERMINAL_LOG_VAR", OLD_QUERY, NULL, LOG_FORMAT, deny_logging},
    {"V_get_CENTRAL_FILE_LOG_VAR", OLD_QUERY, NULL, LOG_FORMAT, deny_logging},
    {"V_get_X_IPC_TAPPED_MSG_VAR", OLD_QUERY, NULL, OLD_NAMES_FORMAT, list_no_names},
    {"V_get_X_IPC_BROADCAST_MSG_VAR", OLD_QUERY, NULL, OLD_NAMES_FORMAT, list_no_names},
    {"x_ipc_getNamedFormMsg", OLD_QUERY, "string", "format", describe_format},
    {"x_ipc_moduleConnectedQ", OLD_QUERY, "string", "int", find_module},
    {"x_ipc_directMsgQuery", OLD_QUERY, "string", OLD_HANDLERS_FORMAT, list_handlers},
    {"x_ipc_registerMessageMsg", OLD_INFORM, "{string, int, string, string}", NULL, define},
    {"x_ipc_registerNamedFormMsg", OLD_INFORM, "{string, string}", NULL, bind_format},
    {"x_ipc_registerHandlerMsg", OLD_INFORM, "{int, string, string}", NULL, subscribe},
    {"x_ipc_deregisterHandlerMsg", OLD_INFORM, "{int, string, string}", NULL, unsubscribe},
    {"x_ipc_registerResourceMsg", OLD_INFORM, "{int, string}", NULL, set_capacity},
    {"x_ipc_limitPendingMsg", OLD_INFORM, "{string, string, int}", NULL, set_limit},
    {"ipc_setMsgPriority", OLD_INFORM, "{string, int}", NULL, set_priority},
    {"x_ipc_notifyHandlerChange", OLD_INFORM, "string", NULL, NULL},
    {"x_ipc_CloseMsg", OLD_INFORM, NULL, NULL, leave},
};

enum {
    SERVICE_COUNT = sizeof SERVICES / sizeof *SERVICES
};

_Static_assert(OLD_LOOKUP_ID + SERVICE_COUNT <= OLD_FIRST_MESSAGE_ID, "ids are distinct");

static const struct service *find_service(const char *name)
{
    for (int i = 0; i < SERVICE_COUNT; i++) {
        if (strcasecmp(SERVICES[i].name, name) == 0) {
            return &SERVICES[i];
        }
    }
    return NULL;
}

bool old_is_service(const char *name)
{
    return find_service(name) != NULL;
}

static void look_up(struct old_client *client, const union request *request)
{
    const struct service *service = find_service(request->pair.name);

    if (!service) {
        old_describe(client, request->pair.name);
        return;
    }
    old_put_pointer(&client->output, true);
    old_put_int(&client->output, OLD_LOOKUP_ID + (int32_t)(service - SERVICES));
    old_put_string(&client->output, service->name);
    old_put_int(&client->output, (int32_t)service->class);
    old_put_tree_of(&client->output, service->request);
    old_put_tree_of(&client->output, service->answer);
}

void old_greet(int socket)
{
    static struct old_writer greeting;

    if (buffer_length(&greeting.buffer) == 0) {
        const char *formats[] = {SERVICES[LOOK_UP].request, SERVICES[LOOK_UP].answer};

        old_put_bytes(&greeting, &(uint32_t){htobe32(OLD_LOOKUP_ID)}, sizeof(uint32_t));
        for (int i = 0; i < 2; i++) {
            old_frame_begin(&greeting, (struct old_frame){0}, NULL);
            old_put_tree_of(&greeting, formats[i]);
            old_frame_end(&greeting);
        }
    }
    socket_send(socket, &(struct iovec){greeting.buffer.bytes, greeting.buffer.end}, 1, -1);
}

static bool read_request(int index, struct format_bytes body, struct format_pool *pool,
                         union request *request)
{
    static struct format *formats[SERVICE_COUNT];
    const struct service *service = &SERVICES[index];

    if (!service->request) {
        return true;
    }
    if (!formats[index]) {
        formats[index] = format_parse(service->request, NULL, NULL);
    }
    if (!formats[index] || body.length > LONGEST_REQUEST ||
        !old_read(formats[index], body, pool, request)) {
        fail(IPC_ERR_PROTOCOL, "its request %s is broken, or longer than 1 MiB", service->name);
        return false;
    }
    return true;
}

static void perform(struct old_client *client, int index, const union request *request,
                    int32_t reference)
{
    const struct service *service = &SERVICES[index];

    traffic_service(client->session, service->name, service->class == OLD_QUERY);
    if (index == WAIT) {
        client->is_waiting = true;
        client->wait_reference = reference;
        old_review_wait(client);
    } else if (service->class == OLD_QUERY) {
        begin_answer(client, reference);
        service->act(client, request);
        old_frame_end(&client->output);
    } else if (service->act) {
        service->act(client, request);
    }
}

bool old_serve(struct old_client *client, const struct old_frame *frame)
{
    int index = frame->target >= OLD_LOOKUP_ID ? frame->target - OLD_LOOKUP_ID : SERVICE_COUNT;

    if (index >= SERVICE_COUNT || frame->class != SERVICES[index].class) {
        fail(IPC_ERR_PROTOCOL, "no service has the number %d and the class %u", frame->target,
             frame->class);
        return false;
    }
    if (client->session->id == 0 && index > JOIN) {
        fail(IPC_ERR_PROTOCOL, "it used %s before it gave its name", SERVICES[index].name);
        return false;
    }

    struct format_pool pool = {0};
    union request request = {0};
    bool is_read = read_request(index, frame->body, &pool, &request);

    if (is_read) {
        /* What was written to shared memory before the request was sent comes before it. */
        relay_all(client->session->central);
        old_catch_up(client);
        perform(client, index, &request, frame->reference);
    }
    format_pool_finish(&pool);
    return is_read && (index != JOIN || client->session->id != 0);
}
