/* Finding a central: addresses, hosts.info and the environment. */
#include "tests/libipc/paths.h"

#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

static void clear_settings(void)
{
    unsetenv("CENTRALHOST");
    unsetenv("IPC_HOSTS");
    unsetenv("IPC_ROBOT");
}

static const char *resolved(const char *where)
{
    static char address[300];

    return ipc_resolve(where, address, sizeof address) == IPC_SUCCESS ? address
                                                                      : ipc_error_message();
}

TEST(every_form_of_address_is_understood)
{
    clear_settings();
    write_file("hosts.info", "\xef\xbb\xbf# name  address\r\n\r\n"
                             "global\tbase.lab # caf\xc3\xa9\r\n"
                             "  nomad 10.0.0.2:1400\r\n"
                             "Theus 10.0.0.3   1401\r\n"
                             "six [fd00::1]:7\r\nbare fd00::2 8\r\nfar tcp://far:9");
    ck_assert_str_eq(resolved("global"), "base.lab:1381");
    ck_assert_str_eq(resolved("nomad"), "10.0.0.2:1400");
    ck_assert_str_eq(resolved("theus"), "10.0.0.3:1401");
    ck_assert_str_eq(resolved("six"), "[fd00::1]:7");
    ck_assert_str_eq(resolved("bare"), "[fd00::2]:8");
    ck_assert_str_eq(resolved("far"), "far:9");
    ck_assert_str_eq(resolved("other"), "other:1381");
    ck_assert_str_eq(resolved("tcp://other:5"), "other:5");
}

TEST(the_default_is_centralhost_then_the_robot_then_this_machine)
{
    clear_settings();
    ck_assert_str_eq(resolved(NULL), "localhost:1381");
    assert_contains(resolved("local"), "no robot is named");
    assert_contains(resolved("global"), "hosts.info: No such file");
    write_file("elsewhere", "nomad a:1\ntheus b:2\n");
    setenv("IPC_HOSTS", "elsewhere", 1);
    setenv("IPC_ROBOT", "nomad", 1);
    ck_assert_str_eq(resolved(NULL), "a:1");
    setenv("CENTRALHOST", "theus", 1);
    ck_assert_str_eq(resolved(NULL), "b:2");
    ck_assert_str_eq(resolved("local"), "a:1");
    ck_assert_str_eq(resolved("global"), "elsewhere: there is no context 'global'");
}

TEST(a_bad_line_is_named_whichever_context_is_wanted)
{
    static const char *const cases[][2] = {
        {"nomad", "'nomad' has no address: expected NAME HOST[:PORT]"},
        {"nomad a:0", "the port '0' is not a number from 1 to 65535"},
        {"nomad a 65536", "the port '65536' is not a number from 1 to 65535"},
        {"nomad a:", "the port '' is not a number from 1 to 65535"},
        {"nomad a:1 2", "unexpected '2' after the address 'a:1'"},
        {"nomad a 1 2", "unexpected '2' after the port"},
        {"nomad :5", "':5' is not an address: expected HOST or HOST:PORT"},
        {"nomad = a", "'=' is not an address: expected HOST or HOST:PORT"},
        {"nomad udp://a", "'udp://a' is not an address: expected HOST or HOST:PORT"},
        {"GLOBAL b", "the context 'GLOBAL' is listed twice"},
        {"local b", "'local' cannot name a context: it means a module's own robot"},
    };
    char text[256];

    clear_settings();
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        snprintf(text, sizeof text, "global a\n\n%s\n", cases[i][0]);
        write_file("hosts.info", text);
        snprintf(text, sizeof text, "hosts.info:3: %s", cases[i][1]);
        ck_assert_str_eq(resolved("global"), text);
        ck_assert_int_eq(ipc_error(), IPC_ERR_HOSTS);
    }
}

/* Holds a port of the loopback address, so that no other test takes it. */
static unsigned hold_port(int *fd)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t length = sizeof address;

    *fd = socket(AF_INET, SOCK_STREAM, 0);
    ck_assert_int_eq(bind(*fd, (struct sockaddr *)&address, length), 0);
    ck_assert_int_eq(getsockname(*fd, (struct sockaddr *)&address, &length), 0);
    return ntohs(address.sin_port);
}

TEST(a_central_that_is_not_running_is_named_with_its_line)
{
    char text[256];
    int fd;
    unsigned port = hold_port(&fd);

    clear_settings();
    snprintf(text, sizeof text, "\nglobal 127.0.0.1 %u\n", port);
    write_file("hosts.info", text);
    ck_assert_ptr_null(ipc_connect(ipc_loop_create(), "global", "module"));
    ck_assert_int_eq(ipc_error(), IPC_ERR_UNREACHABLE);
    snprintf(text, sizeof text,
             "cannot reach a central at 127.0.0.1:%u ('global' in hosts.info:2): "
             "Connection refused; is it running?",
             port);
    ck_assert_str_eq(ipc_error_message(), text);
}

static void babble(void *data)
{
    dprintf(accept(*(int *)data, NULL, NULL), "HTTP/1.1 400 Bad Request%500s", "");
    pause();
}

TEST(a_server_of_another_kind_is_told_apart)
{
    char address[32];
    int fd;

    snprintf(address, sizeof address, "127.0.0.1:%u", hold_port(&fd));
    ck_assert_int_eq(listen(fd, 1), 0);
    spawn(babble, &fd);
    ck_assert_ptr_null(ipc_connect(ipc_loop_create(), address, "module"));
    ck_assert_int_eq(ipc_error(), IPC_ERR_PROTOCOL);
    assert_contains(ipc_error_message(), address);
    assert_contains(ipc_error_message(), "does not speak Convoy's protocol");
}

TEST_ON_SHARED_MEMORY(any_spelling_of_this_machine_shares_memory)
{
    static const char *const hosts[] = {"localhost", "127.0.0.2", "[::1]"};
    char address[32];

    for (size_t i = 0; i < sizeof hosts / sizeof *hosts; i++) {
        snprintf(address, sizeof address, "%s:%u", hosts[i], central.port);
        ck_assert_str_eq(ipc_bus_transport(join(address, address)), "shared memory");
    }
    ck_assert_str_eq(ipc_bus_transport(join(central.tcp_address, "far")), "tcp");
}

TEST_ON_SHARED_MEMORY(a_module_that_cannot_share_memory_falls_back_and_says_why)
{
    ipc_publisher *publisher = advertise_number(join(sender_path, "sender"), "n", 0);

    ck_assert_int_eq(setrlimit(RLIMIT_FSIZE, &(struct rlimit){1 << 20, 1 << 20}), 0);

    ipc_bus *bus = join(receiver_path, "confined");

    ck_assert_str_eq(ipc_bus_transport(bus),
                     "unix socket: cannot create shared memory: File too large");
    subscribe_number(bus, "n");
    publish_number(publisher, 1);
    expect(bus, "n=1 ");
}
