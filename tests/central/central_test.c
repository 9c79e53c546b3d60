/* Central as a program: its command line, its footprint, and its answer to nonsense. */
#include "central/network.h"
#include "libipc/wire/fields.h"
#include "libipc/wire/frame.h"
#include "tests/central/old.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

static void assert_refusal(const char *arguments, int status, const char *message)
{
    char text[512];

    snprintf(text, sizeof text, "'%s' %s 2>&1", CENTRAL_PROGRAM, arguments);

    FILE *output = popen(text, "r");

    text[fread(text, 1, sizeof text - 1, output)] = '\0';
    ck_assert_int_eq(pclose(output), status << 8);
    assert_contains(text, message);
    ck_assert_ptr_eq(strchr(text, '\n'), text + strlen(text) - 1);
}

TEST(bad_arguments_get_one_message_and_status_2)
{
    unsetenv("IPC_HOSTS");
    write_file("hosts.info", "global 127.0.0.1:1\nnomad\n");
    assert_refusal("--port 70000", 2, "--port: '70000' is not a number from 0 to 65535");
    assert_refusal("--port", 2, "--port needs a value");
    assert_refusal("--port 0 --port 0", 2, "one --port or one --context");
    assert_refusal("--colour", 2, "unknown option '--colour'");
    assert_refusal("global", 2, "unexpected argument 'global'");
    assert_refusal("--context global", 2, "hosts.info:2: 'nomad' has no address");
    assert_refusal("--port 0 --listen 127.0.0.1", 2, "needs --allow");
    assert_refusal("--port 0 --allow 127.0.0.0/8", 2, "without --listen");
    assert_refusal("--listen here", 2, "'here' is not an IP address");
    assert_refusal("--allow 10.0.0.0/33", 2, "'10.0.0.0/33' is not a network");
    assert_refusal("-p 1400", 2, "-p: the port goes right after -p");
    assert_refusal("-p0 --port 0", 2, "one --port or one --context");
    assert_refusal("-lmq", 2, "-lmq: 'q' is none of the letters");
    assert_refusal("-f log", 2, "-f needs a value, with no space before it");
    assert_refusal("-Imissing", 2, "missing: No such file");
    assert_refusal("-p0 -Lm -fno/log", 1, "cannot write no/log");
    assert_refusal("-v", 0, "central " CONVOY_VERSION);
    assert_refusal("--ready-fd 99", 2, "'99' is not an open descriptor");
}

TEST_ON_SHARED_MEMORY(a_port_in_use_is_named_and_its_owner_is_unharmed)
{
    char text[128];

    snprintf(text, sizeof text, "global localhost %u\n", central.port);
    write_file("hosts", text);
    setenv("IPC_HOSTS", "hosts", 1);
    snprintf(text, sizeof text, "cannot listen on 127.0.0.1:%u: the port is in use", central.port);
    assert_refusal("--context global", 1, text);
    ipc_loop_destroy(ipc_bus_loop(join("global", "module")));
    kill(central.pid, SIGTERM);
    await_success(central.pid);
}

static bool contains(const char *range, const char *address)
{
    struct network network;
    struct network host;

    ck_assert(network_parse(range, &network) && network_parse(address, &host));
    return network_contains(&network, &host.address);
}

TEST(a_network_holds_exactly_its_addresses)
{
    ck_assert(contains("192.168.4.0/22", "192.168.7.255"));
    ck_assert(!contains("192.168.4.0/22", "192.168.8.0"));
    ck_assert(!contains("192.168.4.0/22", "192.168.3.255"));
    ck_assert(contains("10.0.0.1", "10.0.0.1"));
    ck_assert(!contains("10.0.0.1", "10.0.0.2"));
    ck_assert(contains("0.0.0.0/0", "203.0.113.9"));
    ck_assert(!contains("0.0.0.0/0", "fd00::1"));
    ck_assert(contains("fd00::/8", "fdff::1"));
    ck_assert(!contains("fd00::/8", "fe00::1"));
}

TEST_ON_EVERY_PATH(an_idle_central_never_wakes)
{
    ipc_bus *bus = join(receiver_path, "listener");
    ipc_bus *sender = join_on(ipc_bus_loop(bus), sender_path, "sender");

    subscribe_number(bus, "n");
    publish_number(advertise_number(sender, "n", IPC_RETAINED), 1);
    expect(bus, "n=1 ");
    catch_up(bus);

    long switches = status_figure(central.pid, "voluntary_ctxt_switches");
    long preemptions = status_figure(central.pid, "nonvoluntary_ctxt_switches");

    ck_assert_int_eq(ipc_loop_poll(ipc_bus_loop(bus), 0.3), IPC_ERR_TIMEOUT);
    /* It may still have had the last retraction to read. */
    ck_assert_int_le(status_figure(central.pid, "voluntary_ctxt_switches"), switches + 2);
    ck_assert_int_le(status_figure(central.pid, "nonvoluntary_ctxt_switches"), preemptions + 2);
    ipc_loop_destroy(ipc_bus_loop(bus));
}

static void send_raw(int fd, struct frame frame, const struct field *fields, size_t count)
{
    char bytes[512];

    frame.length = (uint32_t)fields_pack(fields, count, bytes + FRAME_HEADER_SIZE);
    frame_encode(&frame, bytes);
    send(fd, bytes, FRAME_HEADER_SIZE + frame.length, MSG_NOSIGNAL);
}

static void assert_bus_works(void)
{
    ipc_bus *bus = join(central.tcp_address, "healthy");

    subscribe_number(bus, "health");
    publish_number(advertise_number(bus, "health", 0), 1);
    expect(bus, "health=1 ");
    ipc_loop_destroy(ipc_bus_loop(bus));
}

TEST_ON_SHARED_MEMORY(a_caller_that_speaks_no_convoy_is_hung_up_on)
{
    int stranger = dial_tcp();
    int boaster = dial_tcp();
    char header[FRAME_HEADER_SIZE];

    dprintf(stranger, "GET / HTTP/1.1%400s", "");
    frame_encode(&(struct frame){.kind = FRAME_HELLO, .length = UINT32_MAX}, header);
    send(boaster, GREETING, GREETING_SIZE, 0);
    send(boaster, header, sizeof header, 0);
    await_hang_up(stranger);
    await_hang_up(boaster);
    assert_bus_works();
}

static void send_random_frame(int fd, unsigned *seed)
{
    static const uint8_t kinds[] = {
        FRAME_DECLARE, FRAME_DECLARE, FRAME_DECLARE, FRAME_QUEUE,   FRAME_SYNC,  FRAME_RETRACT,
        FRAME_READY,   FRAME_HOLD,    FRAME_PUBLISH, FRAME_PUBLISH, FRAME_QUERY, FRAME_REPLY,
    };
    static const char *const texts[] = {"a", "b", "int32", "{string s}", "{", "", NULL, NULL};
    struct frame frame = {
        .kind = rand_r(seed) % 200 ? kinds[rand_r(seed) % sizeof kinds] : (uint8_t)rand_r(seed),
        .flags = (uint8_t)rand_r(seed),
        .status = (uint16_t)(rand_r(seed) % 7),
        .tag = (uint64_t)(rand_r(seed) % 8),
        .detail = (uint64_t)(rand_r(seed) % 3),
    };

    send_raw(fd, frame,
             FIELDS({.text = texts[rand_r(seed) % 8]}, {.text = texts[2 + rand_r(seed) % 6]},
                    {.text = texts[2 + rand_r(seed) % 6]}));
}

static void ignore(const ipc_message *message, void *data)
{
}

TEST_ON_SHARED_MEMORY(random_frames_harm_nobody)
{
    ipc_bus *bystander = join(central.address, "bystander");
    unsigned seed = 1;

    assert_made(ipc_subscribe(bystander, "a", NULL, ignore, NULL));
    assert_made(ipc_subscribe(bystander, "b", "{string s}", ignore, NULL));
    for (int round = 0; round < 100; round++) {
        int fds[] = {dial_tcp(), dial_tcp()};

        for (int i = 0; i < 2; i++) {
            send(fds[i], GREETING, GREETING_SIZE, 0);
            send_raw(fds[i], (struct frame){.kind = FRAME_HELLO}, FIELDS({.text = i ? "x" : "y"}));
        }
        for (int i = 0; i < 200; i++) {
            send_random_frame(fds[i % 2], &seed);
        }
        for (int i = 0; i < 2; i++) {
            shutdown(fds[i], SHUT_WR);
            await_hang_up(fds[i]);
        }
        ipc_loop_poll(ipc_bus_loop(bystander), 0);
    }
    ipc_loop_destroy(ipc_bus_loop(bystander));
    assert_bus_works();
}

TEST_ON_SHARED_MEMORY(a_central_out_of_descriptors_says_so_and_recovers)
{
    rlim_t room = (rlim_t)count_descriptors(central.pid) + 4;
    ipc_loop *loop = ipc_loop_create();
    char name[] = "a";

    ck_assert_int_eq(prlimit(central.pid, RLIMIT_NOFILE, &(struct rlimit){room, room}, NULL), 0);
    while (ipc_connect(loop, central.tcp_address, name)) {
        ck_assert_int_lt(++name[0], 'z');
    }
    assert_contains(ipc_error_message(), "it has run out of descriptors");
    ipc_loop_destroy(loop);
    assert_bus_works();
}
