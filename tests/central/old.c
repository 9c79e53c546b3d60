#include "tests/central/old.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define LOOK_UP "x_ipc_msgInfoMsg"

/* Check writes to a file for every assertion that passes, which would set the pace. */
#define require(condition) ((condition) ? (void)0 : (void)ck_abort_msg("not so: " #condition))

static void *keep(size_t size)
{
    static void **blocks; /* each begins with the one before */
    void **block = calloc(1, sizeof *block + size);

    if (!block) {
        abort();
    }
    *block = blocks;
    blocks = block;
    return block + 1;
}

struct bytes zeros(size_t length)
{
    return (struct bytes){keep(length), length, false};
}

static void append_number(struct bytes *bytes, uint32_t number, int size)
{
    for (int i = 0; i < size; i++) {
        bytes->at[bytes->length++] = (uint8_t)(number >> 8 * (bytes->is_big ? size - 1 - i : i));
    }
}

struct bytes marshal(bool is_big, const char *layout, ...)
{
    uint8_t room[4096];
    struct bytes bytes = {room, 0, is_big};
    va_list arguments;

    va_start(arguments, layout);
    for (; *layout; layout++) {
        if (*layout != 's') {
            append_number(&bytes, (uint32_t)va_arg(arguments, int),
                          *layout == 'i' ? 4 : 1 + (*layout == 'h'));
            continue;
        }

        const char *text = va_arg(arguments, const char *);

        append_number(&bytes, (uint32_t)strlen(text), 4);
        bytes.length += (size_t)sprintf((char *)room + bytes.length, "%s", *text ? text : "\x5a");
    }
    va_end(arguments);
    bytes.at = memcpy(keep(bytes.length), room, bytes.length);
    return bytes;
}

int32_t number_at(struct bytes bytes, size_t offset)
{
    uint32_t number = 0;

    require(offset + 4 <= bytes.length);
    for (size_t i = 0; i < 4; i++) {
        number = number << 8 | bytes.at[offset + (bytes.is_big ? i : 3 - i)];
    }
    return (int32_t)number;
}

char *hex(struct bytes bytes)
{
    char *text = keep(2 * bytes.length + 1);

    for (size_t i = 0; i < bytes.length; i++) {
        sprintf(text + 2 * i, "%02x", bytes.at[i]);
    }
    return text;
}

int dial_tcp(void)
{
    const struct sockaddr_in address = {
        .sin_family = AF_INET,
        .sin_port = htons((uint16_t)central.port),
        .sin_addr.s_addr = htonl(INADDR_LOOPBACK),
    };
    int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);

    require(connect(fd, (const struct sockaddr *)&address, sizeof address) == 0);
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return fd;
}

void await_hang_up(int fd)
{
    char bytes[4096];

    while (read(fd, bytes, sizeof bytes) > 0) {
    }
    close(fd);
}

static struct bytes read_bytes(struct old *old, size_t length, bool is_big)
{
    struct bytes bytes = {keep(length), length, is_big};

    require(length == 0 || recv(old->fd, bytes.at, length, MSG_WAITALL) == (ssize_t)length);
    return bytes;
}

static struct packet read_packet(struct old *old)
{
    struct bytes header = read_bytes(old, 28, true);
    uint32_t flags = (uint32_t)number_at(header, 16);
    struct bytes label = read_bytes(old, (size_t)number_at(header, 0), flags >> 28 == 1);
    struct packet packet = {
        .class = (int)(flags & 0xffff),
        .target = number_at(header, 12),
        .reference = number_at(header, 24),
        .body = read_bytes(old, (size_t)number_at(header, 4), (flags >> 24 & 0xf) == 1),
    };

    require((flags >> 16 & 0xff) == 0);
    if (label.length > 0) {
        require((size_t)number_at(label, 0) == label.length - 4);
        memcpy(packet.label, label.at + 4, label.length - 4);
    }
    return packet;
}

void old_send(struct old *old, struct packet packet)
{
    struct bytes label = *packet.label ? marshal(old->is_big, "s", packet.label) : zeros(0);
    struct bytes header = marshal(true, "iiiibbhii", (int)label.length, (int)packet.body.length,
                                  packet.parent, packet.target, old->is_big ? 0x11 : 0x22, 0,
                                  packet.class, packet.finishes, packet.reference);
    struct iovec parts[] = {
        {header.at, header.length},
        {label.at, label.length},
        {packet.body.at, packet.body.length},
    };

    require(sendmsg(old->fd, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 3}, MSG_NOSIGNAL) ==
            (ssize_t)(header.length + label.length + packet.body.length));
}

struct old *old_open(int fd, bool is_big)
{
    struct old *old = keep(sizeof *old);

    old->fd = fd;
    old->is_big = is_big;
    old->handling = -1;
    old->names[old->name_count++] =
        (struct known_name){LOOK_UP, number_at(read_bytes(old, 4, true), 0), 0};
    read_packet(old);
    read_packet(old);
    return old;
}

struct packet old_await_answer(struct old *old, int32_t reference)
{
    for (;;) {
        struct packet packet = read_packet(old);

        if (packet.target == TARGET_ANSWER && packet.reference == reference) {
            return packet;
        }
        require(old->mail_count < sizeof old->mail / sizeof *old->mail);
        old->mail[old->mail_count++] = packet;
    }
}

struct packet old_receive(struct old *old)
{
    if (old->mail_count == 0) {
        return read_packet(old);
    }

    struct packet packet = old->mail[0];

    memmove(old->mail, old->mail + 1, --old->mail_count * sizeof packet);
    return packet;
}

struct bytes old_look_up(struct old *old, const char *name)
{
    return old_ask(old, LOOK_UP, marshal(old->is_big, "ss", name, ""));
}

static const struct known_name *know(struct old *old, const char *name)
{
    for (size_t i = 0; i < old->name_count; i++) {
        if (strcasecmp(old->names[i].name, name) == 0) {
            return &old->names[i];
        }
    }

    struct bytes answer = old_look_up(old, name);
    struct known_name *known = &old->names[old->name_count++];
    size_t envelope = 1 + 4 + 4 + strlen(name) + 4;

    ck_assert_msg(answer.length > 1, "'%s' is not defined", name);
    snprintf(known->name, sizeof known->name, "%s", name);
    known->id = number_at(answer, 1);
    switch (number_at(answer, envelope)) {
    case 2: /* a struct */
        known->length = VARIABLE;
        break;
    case 4: /* an array */
        known->length = number_at(answer, envelope + 16);
        break;
    default:
        known->length = 0;
    }
    return known;
}

int32_t old_request(struct old *old, int class, const char *name, struct bytes body)
{
    int32_t id = know(old, name)->id;

    old_send(old, (struct packet){class, id, old->handling, -1, ++old->last_reference, "", body});
    return old->last_reference;
}

struct bytes old_ask(struct old *old, const char *service, struct bytes body)
{
    return old_await_answer(old, old_request(old, CLASS_QUERY, service, body)).body;
}

void old_sync(struct old *old)
{
    old_ask(old, "x_ipc_moduleConnectedQ", marshal(old->is_big, "s", "anyone"));
}

void old_inform(struct old *old, const char *service, struct bytes body)
{
    old_request(old, CLASS_INFORM, service, body);
    old_sync(old);
}

int32_t old_introduce(struct old *old, const char *module)
{
    old_ask(old, "x_ipc_classInfoMsg", marshal(old->is_big, "i", 2));
    old_ask(old, "x_ipc_newModuleConnectMsg", marshal(old->is_big, "ss", module, "host"));
    old_ask(old, "V_get_X_IPC_BROADCAST_MSG_VAR", zeros(0));
    old_subscribe(old, FILTER, 1);
    return old_request(old, CLASS_QUERY, "x_ipc_waitMsg", zeros(0));
}

struct old *old_join(int fd, const char *module, bool is_big)
{
    struct old *old = old_open(fd, is_big);
    int32_t wait = old_introduce(old, module);

    old_acknowledge(old, old_receive(old));
    old_await_answer(old, wait);
    return old;
}

struct old *old_connect(const char *module)
{
    return old_join(dial_tcp(), module, false);
}

void old_define(struct old *old, const char *name, int32_t length, const char *format)
{
    char fixed[32] = "";

    if (length > 0) {
        snprintf(fixed, sizeof fixed, "[byte:%d]", length);
    }
    old_inform(old, "x_ipc_registerMessageMsg",
               marshal(old->is_big, "siss", name, CLASS_BROADCAST,
                       length == VARIABLE ? "{int, <byte:1>}" : fixed, format));
}

static void register_handler(struct old *old, const char *service, int32_t id, const char *name,
                             int32_t handler)
{
    char handler_name[1024];

    snprintf(handler_name, sizeof handler_name, "HND-%s%d", name, handler);
    old_inform(old, service, marshal(old->is_big, "iss", id, name, handler_name));
}

void old_subscribe(struct old *old, const char *name, int32_t handler)
{
    register_handler(old, "x_ipc_registerHandlerMsg", handler, name, handler);
}

void old_unsubscribe(struct old *old, const char *name, int32_t handler)
{
    register_handler(old, "x_ipc_deregisterHandlerMsg", 0, name, handler);
}

void old_set_capacity(struct old *old, int32_t capacity)
{
    old_inform(old, "x_ipc_registerResourceMsg", marshal(old->is_big, "is", capacity, "own name"));
}

static struct bytes wrap(struct old *old, const char *name, struct bytes value)
{
    if (know(old, name)->length != VARIABLE) {
        return value;
    }

    struct bytes body = {keep(8 + value.length), 0, old->is_big};

    append_number(&body, (uint32_t)value.length, 4);
    append_number(&body, (uint32_t)value.length, 4);
    memcpy(body.at + 8, value.at, value.length);
    body.length += value.length;
    return body;
}

void old_publish(struct old *old, const char *name, struct bytes value)
{
    old_request(old, CLASS_BROADCAST, name, wrap(old, name, value));
}

void old_publish_number(struct old *old, const char *name, int32_t number)
{
    old_publish(old, name, marshal(old->is_big, "i", number));
}

int32_t old_query_number(struct old *old, const char *name, int32_t number)
{
    return old_request(old, CLASS_QUERY, name, wrap(old, name, marshal(old->is_big, "i", number)));
}

void old_respond(struct old *old, struct packet query, const char *name, struct bytes value)
{
    struct packet reply = {CLASS_REPLY, -1, -1, query.reference, -1, "", wrap(old, name, value)};

    snprintf(reply.label, sizeof reply.label, "%s", name);
    old_send(old, reply);
}

void old_acknowledge(struct old *old, struct packet delivery)
{
    old_send(old,
             (struct packet){CLASS_ACKNOWLEDGEMENT, -1, -1, delivery.reference, -1, "", zeros(0)});
}

struct bytes old_value(struct old *old, struct packet packet)
{
    struct bytes body = packet.body;
    int32_t length = know(old, packet.label)->length;

    if (length != VARIABLE) {
        require(body.length == (size_t)length);
        return body;
    }
    require((size_t)number_at(body, 0) == body.length - 8);
    require(number_at(body, 4) == number_at(body, 0));
    return (struct bytes){body.at + 8, body.length - 8, body.is_big};
}

void old_expect(struct old *old, const char *expected)
{
    for (old_sync(old); old->mail_count > 0; old_sync(old)) {
        struct packet packet = old_receive(old);

        hear("%s=%d", packet.label, number_at(old_value(old, packet), 0));
        if (packet.target != TARGET_ANSWER) {
            old_acknowledge(old, packet);
        }
    }
    ck_assert_str_eq(heard, expected);
    heard[0] = '\0';
}

int old_count_handlers(struct old *old, const char *name)
{
    struct bytes answer = old_ask(old, "x_ipc_directMsgQuery", marshal(old->is_big, "s", name));

    return answer.length == 0 ? 0 : number_at(answer, 0);
}
