#include "libipc/bus/connection.h"

#include "libipc/bus/parcel.h"
#include "libipc/error.h"
#include "libipc/wire/socket.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

enum {
    BATCH_SIZE = 64 << 10
};

bool connection_init(struct connection *connection, ipc_loop *loop, int fd)
{
    connection->loop = loop;
    connection->fd = fd;
    list_init(&connection->arrivals);
    if (!loop_control(loop, EPOLL_CTL_ADD, fd, EPOLLIN, &connection->poller)) {
        fail_system("watch the connection to central");
        return false;
    }
    return true;
}

void connection_finish(struct connection *connection)
{
    if (!connection->loop) {
        return;
    }
    loop_control(connection->loop, EPOLL_CTL_DEL, connection->fd, 0, NULL);
    linger_end(&connection->linger);
    close(connection->fd);
    parcels_destroy(&connection->arrivals);
    table_finish(&connection->paused);
    reader_finish(&connection->reader);
    buffer_finish(&connection->output);
}

void connection_end(struct connection *connection)
{
    if (connection->has_ended) {
        return;
    }
    connection->has_ended = true;
    connection->is_unwritable = true;
    connection->status = ipc_error();
    snprintf(connection->cause, sizeof connection->cause, "%s", ipc_error_message());
    buffer_finish(&connection->output);
    table_finish(&connection->paused);
    loop_control(connection->loop, EPOLL_CTL_DEL, connection->fd, 0, NULL);
    shutdown(connection->fd, SHUT_RDWR);
}

static bool write_output(struct connection *connection, int fd)
{
    struct buffer *output = &connection->output;

    if (buffer_length(output) > 0 && !connection->is_unwritable) {
        struct iovec rest = {output->bytes + output->start, buffer_length(output)};
        ssize_t count = socket_send(connection->fd, &rest, 1, fd);

        if (count >= 0) {
            buffer_consume(output, (size_t)count);
        } else if (errno != EAGAIN && errno != EINTR) {
            connection->is_unwritable = true;
            shutdown(connection->fd, SHUT_WR);
        }
    }
    if (connection->is_unwritable) {
        buffer_finish(output);
    }
    if (connection->awaits_room != (buffer_length(output) > 0)) {
        connection->awaits_room = !connection->awaits_room;
        loop_control(connection->loop, EPOLL_CTL_MOD, connection->fd,
                     EPOLLIN | (connection->awaits_room ? EPOLLOUT : 0), &connection->poller);
    }
    return !connection->awaits_room;
}

bool connection_flush(struct connection *connection)
{
    return write_output(connection, -1);
}

static bool queue_frame(struct buffer *output, struct frame frame, const struct payload *payload)
{
    char *bytes = buffer_reserve(output, FRAME_HEADER_SIZE + payload->length);

    if (bytes) {
        frame.length = (uint32_t)payload->length;
        frame_encode(&frame, bytes);
        payload_write(payload, bytes + FRAME_HEADER_SIZE);
        output->end += FRAME_HEADER_SIZE + payload->length;
    }
    return bytes != NULL;
}

ipc_status connection_greet(struct connection *connection, struct frame frame,
                            const struct payload *payload, int fd)
{
    char *greeting = buffer_reserve(&connection->output, GREETING_SIZE);

    if (!greeting) {
        return ipc_error();
    }
    memcpy(greeting, GREETING, GREETING_SIZE);
    connection->output.end += GREETING_SIZE;
    frame.flags |= fd >= 0 ? FLAG_DESCRIPTOR : 0;
    if (!queue_frame(&connection->output, frame, payload)) {
        return ipc_error();
    }
    write_output(connection, fd);
    return IPC_SUCCESS;
}

ipc_status connection_send(struct connection *connection, struct frame frame,
                           const struct payload *payload)
{
    if (!queue_frame(&connection->output, frame, payload)) {
        return ipc_error();
    }
    connection_flush(connection);
    return connection->is_unwritable ? IPC_ERR_UNREACHABLE : IPC_SUCCESS;
}

ipc_status connection_gather(struct connection *connection, struct frame frame,
                             const struct payload *payload)
{
    if (connection->is_unwritable ||
        buffer_length(&connection->output) + payload->length >= BATCH_SIZE) {
        return connection_send(connection, frame, payload);
    }
    return queue_frame(&connection->output, frame, payload) ? IPC_SUCCESS : ipc_error();
}

static bool on_frame(const struct frame *frame, const void *body, int fd, void *data)
{
    struct connection *connection = data;
    struct parcel *parcel = parcel_create(frame, body);

    if (!parcel) {
        if (fd >= 0) {
            close(fd);
        }
        return false;
    }
    parcel->fd = fd;
    if (frame->kind != FRAME_PAUSE) {
        list_append(&connection->arrivals, &parcel->node);
        connection->arrived_bytes += parcel_weight(parcel);
        return true;
    }
    /* This one is for the publishing thread, which cannot wait for the loop's. */
    parcel_destroy(parcel);
    table_remove(&connection->paused, frame->tag);
    return frame->status == 0 || table_put(&connection->paused, frame->tag, connection);
}

void connection_receive(struct connection *connection, int reads)
{
    enum read_outcome outcome = READ_MORE;

    for (; reads > 0 && outcome == READ_MORE && !connection->has_ended; reads--) {
        outcome = reader_receive(&connection->reader, connection->fd, on_frame, connection);
    }
    if (outcome == READ_ENDED) {
        connection_end(connection);
    }
}
