/* A small client of CMU IPC's protocol, which shares no code with central. It blocks, as the real
 * one does, and talks to the test's central. */
#pragma once

#include "tests/libipc/paths.h"

#include <stdint.h>

#define VARIABLE (-1)
#define FILTER "V_watch_X_IPC_BROADCAST_MSG_VAR"

enum {
    CLASS_QUERY = 3,
    CLASS_INFORM = 6,
    CLASS_REPLY = 11,
    CLASS_ACKNOWLEDGEMENT = 12,
    CLASS_BROADCAST = 15,
    TARGET_ANSWER = -4,
};

/* Lasts as long as the test. */
struct bytes {
    uint8_t *at;
    size_t length;
    bool is_big; /* its numbers are big-endian */
};

struct packet {
    int class;
    int32_t target;
    int32_t parent;
    int32_t finishes;
    int32_t reference;
    char label[512];
    struct bytes body;
};

struct known_name {
    char name[512];
    int32_t id;
    int32_t length;
};

struct old {
    int fd;
    bool is_big;
    int32_t last_reference;
    int32_t handling; /* the delivery that it names as the parent of what it sends */
    struct known_name names[40];
    size_t name_count;
    struct packet mail[256]; /* that came while it waited for an answer */
    size_t mail_count;
};

/* Marshals: 'i' is an int, 'h' a short, 'b' a byte and 's' a string. */
struct bytes marshal(bool is_big, const char *layout, ...);
struct bytes zeros(size_t length);
int32_t number_at(struct bytes bytes, size_t offset);
char *hex(struct bytes bytes);

int dial_tcp(void);
void await_hang_up(int fd);

/* Takes a connected socket, and reads the greeting. */
struct old *old_open(int fd, bool is_big);

/* All that a 3.9 client does in its connect call, up to and including the question whether it may
 * proceed, whose reference is returned. */
int32_t old_introduce(struct old *old, const char *module);

/* The whole call. */
struct old *old_join(int fd, const char *module, bool is_big);
struct old *old_connect(const char *module);

void old_send(struct old *old, struct packet packet);

/* Returns the reference. Each of these looks the name up on first use. */
int32_t old_request(struct old *old, int class, const char *name, struct bytes body);
struct packet old_await_answer(struct old *old, int32_t reference);
struct bytes old_ask(struct old *old, const char *service, struct bytes body);
struct bytes old_look_up(struct old *old, const char *name);

/* Returns once central has acted on all that was sent, and what that caused is in the mail. */
void old_sync(struct old *old);

/* Each of these ends with old_sync. */
void old_inform(struct old *old, const char *service, struct bytes body);
void old_define(struct old *old, const char *name, int32_t length, const char *format);
void old_subscribe(struct old *old, const char *name, int32_t handler);
void old_unsubscribe(struct old *old, const char *name, int32_t handler);
void old_set_capacity(struct old *old, int32_t capacity);

/* These put the value in its message's envelope. */
void old_publish(struct old *old, const char *name, struct bytes value);
void old_publish_number(struct old *old, const char *name, int32_t number);
int32_t old_query_number(struct old *old, const char *name, int32_t number);
void old_respond(struct old *old, struct packet query, const char *name, struct bytes value);

struct packet old_receive(struct old *old);
void old_acknowledge(struct old *old, struct packet delivery);

/* The value of a delivery or reply, out of its envelope. */
struct bytes old_value(struct old *old, struct packet packet);

/* Handles deliveries until no more come, and compares them as "NAME=NUMBER " each. */
void old_expect(struct old *old, const char *expected);

int old_count_handlers(struct old *old, const char *name);
