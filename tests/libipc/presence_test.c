/* Notices of modules and roles coming and going, and what is left when they have gone. */
#include "tests/libipc/paths.h"

#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

TEST_ON_EVERY_PATH(a_watch_hears_of_those_present_and_then_of_each_change)
{
    ipc_bus *early = join(sender_path, "early");
    ipc_bus *bus = join(receiver_path, "watcher");

    assert_made(ipc_watch_modules(bus, hear_module, NULL));
    expect(bus, "early:joined watcher:joined watcher:ready ");
    ipc_loop_poll(ipc_bus_loop(early), 0);
    expect(bus, "early:ready ");
    ipc_disconnect(early);
    join(sender_path, "EARLY");
    expect(bus, "early:left EARLY:joined ");
}

static void say_last_words(void *data)
{
    publish_number(advertise_number(join(sender_path, "doomed"), "n", 0), 1);
    gate_open(data);
    pause();
}

TEST_ON_EVERY_PATH(a_modules_last_message_comes_before_its_death)
{
    struct gate gate = gate_create();
    ipc_bus *bus = join(receiver_path, "watcher");

    assert_made(ipc_watch_modules(bus, hear_module, NULL));
    subscribe_number(bus, "n");
    expect(bus, "watcher:joined watcher:ready ");

    pid_t doomed = spawn(say_last_words, &gate);

    gate_await(&gate);
    kill_process(doomed);
    expect(bus, "doomed:joined n=1 doomed:died ");
}

static void hear_interest(const ipc_interest *interest, void *data)
{
    hear("%s:%u/%u/%u", interest->name, interest->publishers, interest->subscribers,
         interest->responders);
}

static void never_asked(ipc_request *request, const ipc_message *query, void *data)
{
    ck_abort();
}

TEST_ON_EVERY_PATH(a_name_watch_counts_publishers_subscribers_and_responders)
{
    ipc_bus *other = join(sender_path, "other");
    ipc_bus *bus = join(receiver_path, "watcher");
    ipc_subscription *subscription = subscribe_number(other, "n");
    ipc_watch *watch = ipc_watch_name(bus, "n", hear_interest, NULL);

    advertise_number(other, "n", 0);
    assert_made(ipc_serve(other, "n", "{}", "{}", never_asked, NULL));
    ipc_subscription_destroy(subscription);
    ipc_disconnect(other);
    expect(bus, "n:0/1/0 n:1/1/0 n:1/1/1 n:1/0/1 n:0/0/1 n:0/0/0 ");
    advertise_number(bus, "n", 0);
    ipc_watch_destroy(watch);
    expect(bus, "");
}

TEST_ON_EVERY_PATH(a_live_modules_name_is_refused)
{
    char cause[128];

    join(sender_path, "planner");
    ck_assert_ptr_null(ipc_connect(ipc_loop_create(), receiver_path, "Planner"));
    ck_assert_int_eq(ipc_error(), IPC_ERR_IN_USE);
    snprintf(cause, sizeof cause, "refuses Planner: the name is held by planner, process %d",
             getpid());
    assert_contains(ipc_error_message(), cause);
}

TEST_ON_SHARED_MEMORY(modules_that_share_memory_carry_on_without_central)
{
    ipc_bus *bus = join(receiver_path, "listener");
    ipc_publisher *publisher = advertise_number(join(sender_path, "sender"), "n", 0);

    subscribe_number(bus, "n");
    assert_made(ipc_watch_modules(bus, hear_module, NULL));
    expect(bus, "listener:joined sender:joined listener:ready ");
    kill_process(central.pid);
    expect(bus, "central:lost ");
    publish_number(publisher, 1);
    expect(bus, "n=1 ");
    ck_assert_ptr_null(ipc_subscribe(bus, "m", NULL, hear_number, NULL));
    ck_assert_int_eq(ipc_error(), IPC_ERR_UNREACHABLE);
    assert_contains(ipc_error_message(), central.address);
}

static void hear_status(ipc_status status, const ipc_message *reply, void *data)
{
    hear("%s", ipc_status_text(status));
}

TEST(over_tcp_the_loss_of_central_ends_queries_and_fails_publishes)
{
    choose_paths(true, true);

    ipc_bus *bus = join(sender_path, "client");
    ipc_publisher *publisher = advertise_number(bus, "n", 0);

    assert_made(ipc_serve(join(receiver_path, "server"), "served", "{}", "{}", never_asked, NULL));
    for (int i = 0; i < 2; i++) {
        assert_made(ipc_ask_async(ipc_asker_create(bus, i ? "served" : "unserved", "{}", "{}"),
                                  NULL, IPC_FOREVER, hear_status, NULL));
    }
    kill_process(central.pid);
    expect(bus, "responder lost central unreachable ");
    ck_assert_int_eq(ipc_publish(publisher, &(int32_t){1}), IPC_ERR_UNREACHABLE);
    assert_contains(ipc_error_message(), "lost the central at 127.0.0.1:");
}

static void reply_at_once(ipc_request *request, const ipc_message *query, void *data)
{
    ipc_reply(request, NULL);
}

static void visit(void *data)
{
    ipc_bus *bus = join(sender_path, "visitor");

    subscribe_number(bus, "n");
    publish_number(advertise_number(bus, "r", IPC_RETAINED), 1);
    assert_success(ipc_ask(ipc_asker_create(bus, "q", "{}", "{}"), NULL, 30, NULL));
    if (*(int *)data % 2) {
        ipc_disconnect(bus);
    }
}

static void count_departure(const char *module, ipc_presence event, void *data)
{
    *(int *)data += event == IPC_MODULE_LEFT || event == IPC_MODULE_DIED;
}

static void ignore(const ipc_message *message, void *data)
{
}

TEST_ON_EVERY_PATH(modules_that_come_and_go_leave_no_descriptor_or_mapping)
{
    ipc_bus *bus = join(receiver_path, "host");
    int departures = 0;

    advertise_number(bus, "n", 0);
    assert_made(ipc_subscribe(bus, "r", NULL, ignore, NULL));
    assert_made(ipc_serve(bus, "q", "{}", "{}", reply_at_once, NULL));
    assert_made(ipc_watch_modules(bus, count_departure, &departures));

    const pid_t processes[] = {getpid(), central.pid};
    int descriptors[2];
    int mappings[2];

    for (int i = 0; i < 2; i++) {
        descriptors[i] = count_descriptors(processes[i]);
        mappings[i] = count_outbox_mappings(processes[i]);
    }
    for (int visits = 0; visits < 40; visits++) {
        pid_t visitor = spawn(visit, &visits);

        run_until(ipc_bus_loop(bus), departures > visits);
        await_success(visitor);
    }
    for (int i = 0; i < 2; i++) {
        catch_up(bus);
        expect(bus, "");
    }
    for (int i = 0; i < 2; i++) {
        ck_assert_int_eq(count_descriptors(processes[i]), descriptors[i]);
        ck_assert_int_eq(count_outbox_mappings(processes[i]), mappings[i]);
    }
}

TEST_ON_SHARED_MEMORY(visitors_do_not_use_up_the_links_of_a_silent_publisher)
{
    ipc_bus *bus = join(receiver_path, "visitor");

    advertise_number(join(sender_path, "silent"), "n", 0);
    ipc_subscription_destroy(subscribe_number(bus, "n"));

    long before = status_figure(central.pid, "RssShmem");

    for (int visits = 0; visits < 2000; visits++) {
        ipc_subscription_destroy(subscribe_number(bus, "n"));
    }
    ck_assert_int_le(status_figure(central.pid, "RssShmem"), before + 8);
}

/* Ends the process's first connection to central, as an error on it would. */
static void break_connection(void)
{
    for (int fd = 3;; fd++) {
        struct sockaddr_un peer = {0};
        socklen_t length = sizeof peer;

        ck_assert_int_lt(fd, 100);
        if (getpeername(fd, (struct sockaddr *)&peer, &length) == 0 && peer.sun_family == AF_UNIX &&
            peer.sun_path[0] == '\0' && length > sizeof peer.sun_family) {
            shutdown(fd, SHUT_RDWR);
            return;
        }
    }
}

TEST_ON_SHARED_MEMORY(a_module_that_central_has_dropped_never_reads_anothers_link)
{
    ipc_bus *dropped = join(receiver_path, "dropped");
    ipc_bus *sender = join(sender_path, "sender");
    ipc_bus *other = join(receiver_path, "other");
    ipc_publisher *wheel = advertise_number(sender, "wheel", 0);
    ipc_publisher *arm = advertise_number(sender, "arm", 0);

    subscribe_number(dropped, "wheel");
    assert_made(ipc_watch_modules(other, hear_module, NULL));
    expect(other, "dropped:joined sender:joined other:joined other:ready ");
    break_connection();
    expect(other, "dropped:died ");
    publish_number(wheel, 1);
    subscribe_number(other, "arm");
    publish_number(arm, 2);
    expect(dropped, "");
    expect(other, "arm=2 dropped:joined dropped:ready ");
    publish_number(wheel, 3);
    expect(dropped, "wheel=3 ");
}
