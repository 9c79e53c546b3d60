/* Values on the bus: marshalling, conversion between versions, loans, and the limits. */
#include "tests/libipc/paths.h"

struct scan {
    const char *frame;
    int32_t count;
    const float *ranges;
};

static const char SCAN_FORM[] = "{string frame, int32 count, <float:count> ranges}";

static void hear_scan(const ipc_message *message, void *data)
{
    const struct scan *scan = message->value;

    hear("'%s':%d:%g", scan->frame, scan->count, scan->count ? scan->ranges[scan->count - 1] : 0);
}

TEST_ON_EVERY_PATH(strings_and_arrays_arrive_whole)
{
    ipc_bus *bus = join(receiver_path, "listener");
    ipc_publisher *publisher = ipc_advertise(join(sender_path, "laser"), "scan", SCAN_FORM, 0);
    static float ranges[100000];

    ranges[2] = 1.5F;
    ranges[99999] = 2.5F;
    assert_made(ipc_subscribe(bus, "scan", SCAN_FORM, hear_scan, NULL));
    assert_success(ipc_publish(publisher, &(struct scan){"laser", 3, ranges}));
    assert_success(ipc_publish(publisher, &(struct scan){NULL, 0, NULL}));
    assert_success(ipc_publish(publisher, &(struct scan){"wide", 100000, ranges}));
    ck_assert_int_eq(ipc_publish(publisher, &(struct scan){"bad", -1, ranges}), IPC_ERR_FORMAT);
    assert_contains(ipc_error_message(), "bad value for 'scan'");
    expect(bus, "'laser':3:1.5 '':0:0 'wide':100000:2.5 ");
}

struct newer_pose {
    double y;
    double heading;
    double x;
};

static void hear_pose(const ipc_message *message, void *data)
{
    const struct newer_pose *pose = message->value;

    hear("%g,%g,%g", pose->x, pose->y, pose->heading);
}

static void hear_format(const ipc_message *message, void *data)
{
    ck_assert_ptr_null(message->value);
    hear("%zu:%s", message->length, message->format ? message->format : "raw");
}

TEST_ON_EVERY_PATH(a_reader_gets_the_members_that_it_knows_by_name)
{
    ipc_bus *bus = join(receiver_path, "new");
    ipc_bus *old = join(sender_path, "old");
    ipc_publisher *publisher = ipc_advertise(old, "pose", "{double x,double  y}", 0);

    assert_made(
        ipc_subscribe(bus, "pose", "{double y, double heading, double x}", hear_pose, NULL));
    assert_success(ipc_publish(publisher, (double[]){1, 2}));
    expect(bus, "1,2,0 ");
}

TEST_ON_EVERY_PATH(a_raw_subscriber_gets_any_message_with_its_format)
{
    ipc_bus *bus = join(receiver_path, "recorder");
    ipc_bus *sender = join(sender_path, "sender");

    assert_made(ipc_subscribe(bus, "typed", NULL, hear_format, NULL));
    assert_made(ipc_subscribe(bus, "raw", NULL, hear_format, NULL));
    assert_success(ipc_publish(ipc_advertise(sender, "typed", " double ", 0), &(double){1}));
    assert_success(ipc_publish_bytes(ipc_advertise(sender, "raw", NULL, 0), NULL, 0));
    expect(bus, "8:double 0:raw ");
}

static void never_asked(ipc_request *request, const ipc_message *query, void *data)
{
    ck_abort();
}

static void assert_clash(const void *role, const char *part)
{
    ck_assert_ptr_null(role);
    ck_assert_int_eq(ipc_error(), IPC_ERR_FORMAT);
    assert_contains(ipc_error_message(), "alice");
    assert_contains(ipc_error_message(), "bob");
    assert_contains(ipc_error_message(), part);
}

TEST_ON_SHARED_MEMORY(a_clash_names_both_modules_and_the_member)
{
    ipc_bus *alice = join(sender_path, "alice");
    ipc_bus *bob = join(receiver_path, "bob");

    assert_made(ipc_advertise(alice, "pose", "{double x, double depth}", 0));
    assert_made(ipc_subscribe(alice, "goal", "{double depth}", hear_pose, NULL));
    assert_made(ipc_serve(alice, "where", "{}", "{double depth}", never_asked, NULL));
    assert_clash(ipc_subscribe(bob, "pose", "{double x, string depth}", hear_pose, NULL), "depth");
    assert_clash(ipc_advertise(bob, "pose", "{string depth}", 0), "depth");
    assert_clash(ipc_advertise(bob, "goal", "{string depth}", 0), "depth");
    assert_clash(ipc_advertise(bob, "goal", NULL, 0), "raw bytes");
    assert_clash(ipc_asker_create(bob, "where", "{}", "{string depth}"), "depth");
    ipc_disconnect(alice);
    assert_made(ipc_advertise(bob, "pose", "{string depth}", 0));
}

TEST_ON_EVERY_PATH(bytes_that_do_not_fit_the_format_are_counted_as_dropped)
{
    ipc_bus *bus = join(receiver_path, "listener");
    ipc_subscription *subscription = subscribe_number(bus, "n");
    ipc_publisher *publisher = advertise_number(join(sender_path, "sender"), "n", 0);

    assert_success(ipc_publish_bytes(publisher, "xy", 2));
    publish_number(publisher, 1);
    expect(bus, "n=1 ");
    ck_assert_uint_eq(ipc_subscription_dropped(subscription), 1);
}

TEST_ON_EVERY_PATH(a_loan_is_sent_only_if_it_is_published)
{
    ipc_bus *bus = join(receiver_path, "listener");
    ipc_bus *sender = join(sender_path, "sender");
    ipc_publisher *publisher = advertise_number(sender, "n", 0);

    *(int32_t *)ipc_loan(publisher, sizeof(int32_t)) = 1;
    subscribe_number(bus, "n");
    assert_success(ipc_publish_loan(publisher));
    *(int32_t *)ipc_loan(publisher, sizeof(int32_t)) = 2;
    publish_number(publisher, 3);
    ck_assert_int_eq(ipc_publish_loan(publisher), IPC_ERR_ARGUMENT);
    expect(bus, "n=1 n=3 ");
    ck_assert_ptr_null(ipc_loan(publisher, 5));
    assert_contains(ipc_error_message(), "has 4 bytes, not 5");
    ck_assert_ptr_null(ipc_loan(ipc_advertise(sender, "scan", SCAN_FORM, 0), sizeof(struct scan)));
    assert_contains(ipc_error_message(), "pointers");
}

static char pattern[(300 << 10) + 64];

static void compare_with_pattern(const ipc_message *message, void *data)
{
    size_t start = message->length % 64;

    ck_assert_int_eq(memcmp(message->bytes, pattern + start, message->length), 0);
    ++*(size_t *)data;
}

TEST_ON_EVERY_PATH(large_messages_arrive_whole_at_every_length_and_alignment)
{
    ipc_bus *bus = join(receiver_path, "both");
    ipc_bus *sender = join_on(ipc_bus_loop(bus), sender_path, "sender");
    ipc_publisher *publisher = ipc_advertise(sender, "large", NULL, 0);
    size_t received = 0;

    for (size_t i = 0; i < sizeof pattern; i++) {
        pattern[i] = (char)(i % 251);
    }
    assert_made(ipc_subscribe(bus, "large", NULL, compare_with_pattern, &received));
    for (size_t start = 0; start < 64; start++) {
        assert_success(ipc_publish_bytes(publisher, pattern + start, (300 << 10) - 64 + start));
        run_until(ipc_bus_loop(bus), received > start);
    }
}

static void hear_ends(const ipc_message *message, void *data)
{
    const char *bytes = message->bytes;

    hear("%zu:%c%c", message->length, bytes[0], bytes[message->length - 1]);
}

TEST_ON_EVERY_PATH(a_message_may_have_256_mib_and_no_more)
{
    const size_t limit = (size_t)256 << 20;
    ipc_bus *bus = join(receiver_path, "listener");
    ipc_publisher *publisher = ipc_advertise(join(sender_path, "sender"), "huge", NULL, 0);

    assert_made(ipc_subscribe(bus, "huge", NULL, hear_ends, NULL));
    ck_assert_ptr_null(ipc_loan(publisher, limit + 1));
    ck_assert_int_eq(ipc_error(), IPC_ERR_LIMIT);
    ck_assert_str_eq(ipc_error_message(), "'huge' has 268435457 bytes, and the limit is 256 MiB");

    char *loan = ipc_loan(publisher, limit);

    assert_made(loan);
    loan[0] = 'a';
    loan[limit - 1] = 'z';
    ipc_publisher_set_timeout(publisher, 60);
    assert_success(ipc_publish_loan(publisher));
    expect(bus, "268435456:az ");
}

TEST_ON_SHARED_MEMORY(bad_names_and_formats_are_refused_with_the_cause)
{
    ipc_bus *bus = join(sender_path, "sender");
    char name[257] = "";

    memset(name, 'n', 255);
    advertise_number(bus, name, 0);
    name[255] = 'n';
    ck_assert_ptr_null(ipc_advertise(bus, name, "int32", 0));
    ck_assert_int_eq(ipc_error(), IPC_ERR_LIMIT);
    assert_contains(ipc_error_message(), "has 256 bytes, and the limit is 255");
    ck_assert_ptr_null(ipc_advertise(bus, "", "int32", 0));
    ck_assert_int_eq(ipc_error(), IPC_ERR_ARGUMENT);
    ck_assert_ptr_null(ipc_advertise(bus, "pose", "{double x, dubble y}", 0));
    ck_assert_int_eq(ipc_error(), IPC_ERR_FORMAT);
    assert_contains(ipc_error_message(),
                    "'pose': bad format \"{double x, dubble y}\" at character 12");
}
