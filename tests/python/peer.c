/* A C module for the Python tests to talk to. peer.msg says what it does. */
#include "peer.h"

#include <inttypes.h>
#include <ipc/query.h>
#include <stdio.h>
#include <stdlib.h>

static ipc_publisher *pong;
static ipc_publisher *waiting;
static ipc_publisher *given_up;
static ipc_asker *ball;

static void *require(void *handle)
{
    if (!handle) {
        fprintf(stderr, "peer: %s\n", ipc_error_message());
        exit(EXIT_FAILURE);
    }
    return handle;
}

static void print_sample(FILE *out, const struct sample *sample)
{
    fprintf(out, "%c %d %" PRIu64 " %d %d '%s' %d %d", sample->letter, sample->tiny, sample->huge,
            sample->flag, sample->colour, sample->from, sample->grid[0][2], sample->grid[1][0]);
    for (int i = 0; i < sample->count; i++) {
        fprintf(out, " %g@%g,%g", sample->ranges[i], sample->places[i].x, sample->places[i].y);
    }
    if (sample->origin) {
        fprintf(out, " facing %g", sample->origin->heading);
    }
}

static void on_describe(ipc_request *request, const ipc_message *query, void *data)
{
    char *text = NULL;
    size_t length;
    FILE *out = require(open_memstream(&text, &length));

    for (const struct sample *sample = query->value; sample; sample = sample->next) {
        print_sample(out, sample);
        fputs(sample->next ? "; " : "", out);
    }
    fclose(out);
    ipc_reply(request, &text);
    free(text);
}

static void on_invent(ipc_request *request, const ipc_message *query, void *data)
{
    const struct sample sample = {
        .letter = 'c',
        .tiny = INT8_MIN,
        .huge = UINT64_MAX,
        .flag = 7,
        .colour = COLOUR_BLUE,
        .from = "São Paulo",
        .grid = {{1, 2, 3}, {-4, -5, -6}},
        .count = 2,
        .ranges = (float[]){0.5F, 1.5F},
        .places = (struct point[]){{1, 2}, {3, 4}},
        .origin = &(struct pose){5, 6, 0.25},
        .next = &(struct sample){.letter = 'd'},
    };

    ipc_reply(request, &sample);
}

static void on_ping(const ipc_message *message, void *data)
{
    ipc_publish(pong, &(int32_t){*(const int32_t *)message->value + 1});
}

static void on_bat(ipc_request *request, const ipc_message *query, void *data)
{
    int32_t left = *(const int32_t *)query->value;
    const ipc_message *reply;

    if (left == 0) {
        ipc_reply(request, &left);
    } else if (ipc_ask(ball, &(int32_t){left - 1}, IPC_FOREVER, &reply) == IPC_SUCCESS) {
        ipc_reply(request, &(int32_t){*(const int32_t *)reply->value + 1});
    } else {
        ipc_refuse(request, ipc_error_message());
    }
}

static void on_withdrawn(ipc_request *request, void *data)
{
    ipc_refuse(request, "too late");
    ipc_publish(given_up, NULL);
}

static void on_stall(ipc_request *request, const ipc_message *query, void *data)
{
    ipc_defer(request, on_withdrawn, NULL);
    ipc_publish(waiting, NULL);
}

int main(void)
{
    ipc_loop *loop = require(ipc_loop_create());
    ipc_bus *bus = require(ipc_connect(loop, NULL, "peer"));

    pong = require(ipc_advertise(bus, PONG_MSG, PONG_FORM, 0));
    waiting = require(ipc_advertise(bus, WAITING_MSG, WAITING_FORM, 0));
    given_up = require(ipc_advertise(bus, GIVEN_UP_MSG, GIVEN_UP_FORM, 0));
    ball = require(ipc_asker_create(bus, BALL_MSG, BALL_FORM, BALL_REPLY_FORM));
    require(ipc_subscribe(bus, PING_MSG, PING_FORM, on_ping, NULL));
    require(ipc_serve(bus, DESCRIBE_MSG, DESCRIBE_FORM, DESCRIBE_REPLY_FORM, on_describe, NULL));
    require(ipc_serve(bus, INVENT_MSG, INVENT_FORM, INVENT_REPLY_FORM, on_invent, NULL));
    require(ipc_serve(bus, BAT_MSG, BAT_FORM, BAT_REPLY_FORM, on_bat, NULL));
    require(ipc_serve(bus, STALL_MSG, STALL_FORM, STALL_REPLY_FORM, on_stall, NULL));
    puts("ready");
    fflush(stdout);
    ipc_loop_run(loop);
    ipc_loop_destroy(loop);
    return EXIT_SUCCESS;
}
