/* Plays three old clients against the whole of central, inside one process.
 *
 * The input is a script. A step names a client, and closes it, sends raw bytes, or sends a frame
 * that is put together from small numbers and likely words, so that short inputs get deep. Whatever
 * they send, central must write only whole, well-formed frames, and forget them all afterwards. */
#include "central/classic/client.h"
#include "central/session.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define count_of(array) (sizeof(array) / sizeof *(array))

enum {
    CLIENTS = 3,
    GREETING_ID_SIZE = 4,
    FINISHES_WORD = 20, /* its offset in a header */
};

static const char *const WORDS[] = {
    "",
    "a",
    "b",
    "V_watch_a",
    "V_watch_X_IPC_BROADCAST_MSG_VAR",
    "x_ipc_connectNotify",
    "x_ipc_disconnectNotify",
    "x_ipc_waitMsg",
    "{int, <byte:1>}",
    "[byte:4]",
    "[byte:16]",
    "int",
    "{long, string}",
    "{int x}",
    "{int y, int x}",
    "{int, <a:1>, *!}",
};

struct script {
    const uint8_t *next;
    const uint8_t *end;
};

struct player {
    int fd; /* 0 while it is not connected */
    struct buffer heard;
    size_t to_skip;
    int32_t last_delivery;
};

static struct central central;

static unsigned take(struct script *script)
{
    return script->next < script->end ? *script->next++ : 0;
}

static void put_field(struct old_writer *writer, struct script *script)
{
    unsigned token = take(script);
    char text[64] = "";

    switch (token % 4) {
    case 0:
        old_put_int(writer, (int32_t)(token / 4) - 1);
        break;
    case 1:
        old_put_string(writer, WORDS[token / 4 % count_of(WORDS)]);
        break;
    case 2:
        old_put_bytes(writer, &(char){(char)take(script)}, 1);
        break;
    default:
        for (unsigned i = 0; i < token / 4; i++) {
            text[i] = (char)take(script);
        }
        old_put_string(writer, text);
    }
}

static void send_and_finish(const struct player *player, struct old_writer *writer)
{
    send(player->fd, writer->buffer.bytes, writer->buffer.end, MSG_NOSIGNAL);
    buffer_finish(&writer->buffer);
}

static void send_frame_of(const struct player *player, struct script *script)
{
    static const enum old_class classes[] = {OLD_QUERY, OLD_INFORM, OLD_BROADCAST, OLD_REPLY,
                                             OLD_ACKNOWLEDGEMENT};
    unsigned shape = take(script);
    unsigned target = take(script) % 32;
    struct old_frame frame = {
        .class = classes[take(script) % count_of(classes)],
        .target = (int32_t)(target < 24 ? target : OLD_FIRST_MESSAGE_ID + target - 24),
        .body.swapped = shape & 1,
    };
    struct old_writer value = {.swapped = frame.body.swapped};
    struct old_writer writer = {0};

    for (unsigned fields = shape / 4 % 6; fields > 0; fields--) {
        put_field(&value, script);
    }
    old_frame_begin(&writer, frame,
                    frame.class == OLD_REPLY ? WORDS[target % count_of(WORDS)] : NULL);
    for (int i = 0; i < 2 && shape & 2; i++) {
        old_put_int(&writer, (int32_t)value.buffer.end);
    }
    old_put_bytes(&writer, value.buffer.bytes, value.buffer.end);
    old_frame_end(&writer);
    memcpy(writer.buffer.bytes + FINISHES_WORD, &(uint32_t){htobe32(player->last_delivery)}, 4);
    buffer_finish(&value.buffer);
    send_and_finish(player, &writer);
}

static void check_frames(struct player *player)
{
    struct buffer *heard = &player->heard;
    struct old_frame frame;

    while (buffer_length(heard) >= player->to_skip + OLD_HEADER_SIZE) {
        if (!old_header_decode(heard->bytes + heard->start + player->to_skip, &frame)) {
            abort();
        }

        size_t size = player->to_skip + OLD_HEADER_SIZE + frame.label.length + frame.body.length;

        if (buffer_length(heard) < size) {
            return;
        }
        if (frame.label.length > 0 && frame.target != OLD_ANSWER) {
            player->last_delivery = frame.reference;
        }
        player->to_skip = 0;
        buffer_consume(heard, size);
    }
}

static void hang_up_player(struct player *player)
{
    if (player->fd != 0) {
        close(player->fd);
    }
    buffer_finish(&player->heard);
    *player = (struct player){0};
}

static void listen_to_central(struct player *player)
{
    ssize_t count = read(player->fd, buffer_reserve(&player->heard, 4096), 4096);

    if (count > 0) {
        player->heard.end += (size_t)count;
        check_frames(player);
    } else if (count == 0) {
        hang_up_player(player);
    }
}

static void connect_player(struct player *player, bool gives_name)
{
    struct old_writer writer = {0};
    int ends[2];

    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) != 0) {
        abort();
    }
    session_start(&central, ends[1]);
    *player = (struct player){.fd = ends[0], .to_skip = GREETING_ID_SIZE};
    old_frame_begin(
        &writer, (struct old_frame){.class = OLD_QUERY, .target = OLD_LOOKUP_ID + 2 * gives_name},
        NULL);
    old_put_string(&writer, "player");
    old_put_string(&writer, "host");
    old_frame_end(&writer);
    send_and_finish(player, &writer);
}

static void play_step(struct player *players, struct script *script)
{
    unsigned step = take(script);
    struct player *player = &players[step % CLIENTS];

    if (player->fd == 0) {
        connect_player(player, step < 240);
    }
    if (step / 4 % 16 == 15) {
        hang_up_player(player);
    } else if (step / 4 % 16 == 14) {
        size_t length = take(script);
        size_t left = (size_t)(script->end - script->next);

        length = length < left ? length : left;
        send(player->fd, script->next, length, MSG_NOSIGNAL);
        script->next += length;
    } else {
        send_frame_of(player, script);
    }
    if (step & 64) {
        return; /* so that several frames meet in one turn */
    }
    uv_run(central.loop, UV_RUN_NOWAIT);
    uv_run(central.loop, UV_RUN_NOWAIT);
    for (int i = 0; i < CLIENTS; i++) {
        if (players[i].fd != 0) {
            listen_to_central(&players[i]);
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    struct script script = {bytes, bytes + length};
    struct player players[CLIENTS] = {0};

    if (!central.loop && !central_init(&central, uv_default_loop())) {
        abort();
    }
    while (script.next < script.end) {
        play_step(players, &script);
    }
    for (int i = 0; i < CLIENTS; i++) {
        hang_up_player(&players[i]);
    }
    while (!list_is_empty(&central.sessions)) {
        uv_run(central.loop, UV_RUN_NOWAIT);
    }
    if (central.modules.count > 0 || !list_is_empty(&central.module_watches)) {
        abort();
    }
    return 0;
}
