/* mover: serves the motions of robot.msg in one robot's local context. */
#include "modules/base/base.h"
#include "modules/mover/mover.h"

#include <ipc/query.h>

#define NOT_FINITE "a number in the motion is not finite"

struct server {
    struct module module;
    struct base base;
    struct mover mover;   /* has no model until the base's first readings */
    ipc_request *request; /* of the point that is being driven to */
};

static double now(const struct server *server)
{
    return ipc_now(server->module.loop);
}

static void drive(struct server *server)
{
    struct base_command command = mover_command(&server->mover);

    base_command(&server->base, &command);
}

/* Answers the point's query, if there is one: with the pose, or else with a refusal. */
static void end_request(struct server *server, const char *refusal)
{
    if (server->request && refusal) {
        ipc_refuse(server->request, refusal);
    } else if (server->request) {
        ipc_reply(server->request, &server->mover.odometry.pose);
    }
    server->request = NULL;
}

static void halt(struct server *server, const char *reason)
{
    mover_stop(&server->mover);
    drive(server);
    end_request(server, reason);
}

static void begin_motion(struct server *server, bool accepted)
{
    if (!accepted) {
        module_warn(&server->module, "stopping: " NOT_FINITE);
    }
    end_request(server, "another motion took over");
    drive(server);
}

static void on_speed(const ipc_message *message, void *data)
{
    struct server *server = data;

    if (server->mover.model) {
        begin_motion(server, mover_move_speed(&server->mover, now(server), message->value));
    }
}

static void on_axes(const ipc_message *message, void *data)
{
    struct server *server = data;

    if (server->mover.model) {
        begin_motion(server, mover_move_axes(&server->mover, now(server), message->value));
    }
}

static void on_stop(const ipc_message *message, void *server)
{
    halt(server, "the base was told to stop");
}

static void on_withdrawn(ipc_request *request, void *server)
{
    halt(server, "the query was withdrawn");
}

static void begin_point(struct server *server, ipc_request *request, bool accepted)
{
    begin_motion(server, accepted);
    if (accepted) {
        server->request = request;
        ipc_defer(request, on_withdrawn, server);
    } else {
        ipc_refuse(request, NOT_FINITE);
    }
}

static void on_move_by(ipc_request *request, const ipc_message *query, void *data)
{
    struct server *server = data;

    begin_point(server, request, mover_move_by(&server->mover, *(const struct pose *)query->value));
}

static void on_move_to(ipc_request *request, const ipc_message *query, void *data)
{
    struct server *server = data;

    begin_point(server, request, mover_move_to(&server->mover, *(const struct pose *)query->value));
}

static void on_get_limits(ipc_request *request, const ipc_message *query, void *data)
{
    ipc_reply(request, &((struct server *)data)->mover.limits);
}

static void on_set_limits(ipc_request *request, const ipc_message *query, void *data)
{
    struct server *server = data;

    if (mover_set_limits(&server->mover, query->value)) {
        ipc_reply(request, &server->mover.limits);
    } else {
        ipc_refuse(request, "a limit is negative or not a number");
    }
}

static void serve(struct server *server, const char *name, const char *query_format,
                  const char *reply_format, ipc_query_handler *handler)
{
    module_require(&server->module, ipc_serve(server->module.local, name, query_format,
                                              reply_format, handler, server));
}

static void subscribe(struct server *server, const char *name, const char *format,
                      ipc_message_handler *handler)
{
    module_require(&server->module,
                   ipc_subscribe(server->module.local, name, format, handler, server));
}

/* A query waits on the bus until it is served, so none finds the mover without a model or a pose.
 */
static void begin_serving(struct server *server)
{
    mover_init(&server->mover, server->module.model);
    serve(server, MOVE_BY_MSG, MOVE_BY_FORM, MOVE_BY_REPLY_FORM, on_move_by);
    serve(server, MOVE_TO_MSG, MOVE_TO_FORM, MOVE_TO_REPLY_FORM, on_move_to);
    serve(server, GET_LIMITS_MSG, GET_LIMITS_FORM, GET_LIMITS_REPLY_FORM, on_get_limits);
    serve(server, SET_LIMITS_MSG, SET_LIMITS_FORM, SET_LIMITS_REPLY_FORM, on_set_limits);
}

static void on_readings(const struct readings_message *readings, void *data)
{
    struct server *server = data;

    if (!server->mover.model) {
        begin_serving(server);
    }
    bool moving = server->mover.motion != MOTION_NONE;
    enum mover_event event = mover_observe(&server->mover, now(server), readings);

    if (moving) {
        drive(server);
    }
    if (event == MOVER_ARRIVED) {
        end_request(server, NULL);
    } else if (event == MOVER_BLOCKED) {
        end_request(server, "blocked: a bumper is pressed");
    } else if (event == MOVER_TIMED_OUT) {
        module_warn(&server->module, "stopping: the speed commands have ceased");
    }
}

int main(int argc, char **argv)
{
    struct server server = {.base = {.handler = on_readings, .data = &server}};
    const struct parameter parameters[] = {base_parameter(&server.base), {0}};

    server.module = (struct module){
        .name = "mover",
        .summary = "Moves a robot's base at given speeds or to a point, and stops it when the\n"
                   "commands cease. It listens in the robot's local context only.",
        .parameters = parameters,
        .needs = MODULE_LOCAL,
    };
    module_parse(&server.module, argc, argv);
    base_open(&server.base, &server.module);
    subscribe(&server, MOVE_SPEED_MSG, MOVE_SPEED_FORM, on_speed);
    subscribe(&server, MOVE_AXES_MSG, MOVE_AXES_FORM, on_axes);
    subscribe(&server, MOVE_STOP_MSG, MOVE_STOP_FORM, on_stop);

    int status = module_run(&server.module);

    halt(&server, "mover is ending");
    base_close(&server.base);
    module_finish(&server.module);
    return status;
}
