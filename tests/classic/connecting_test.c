/* Errors, connecting, contexts, notices, and the loss of central. */
#include "tests/classic/stage.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static void publish_unconnected(void)
{
    IPC_publish("a", 0, NULL);
}

static void publish_unconnected_and_explain(void)
{
    IPC_setVerbosity(IPC_Silent);
    publish_unconnected();
    IPC_perror("sending");
    IPC_perror(NULL);
    IPC_setVerbosity(IPC_Print_Errors);
    publish_unconnected();
}

TEST(an_error_ends_the_process_unless_the_verbosity_is_lower)
{
    ck_assert_int_eq(status_of(publish_unconnected), 255);
    assert_contains(its_stderr(), "ERROR: not connected");
    ck_assert_int_eq(status_of(publish_unconnected_and_explain), 0);
    ck_assert_str_eq(its_stderr(),
                     "sending: not connected to central\n"
                     "not connected to central\n"
                     "ERROR: not connected to central: IPC_connect must come first\n");
}

static void hear_exit(void)
{
    hear("exit:%d", IPC_isConnected());
}

TEST_ON_SHARED_MEMORY(the_exit_procedure_runs_disconnected_in_place_of_exit)
{
    begin();
    x_ipcRegisterExitProc(hear_exit);
    ck_assert(freopen("stderr", "w", stderr));
    assert_ok(IPC_setVerbosity(IPC_Exit_On_Errors));
    ck_assert_int_eq(ipcVerbosity, IPC_Exit_On_Errors);
    assert_error(IPC_publish("undefined", 0, NULL), IPC_Message_Not_Defined);
    ck_assert_str_eq(heard, "exit:0 ");
}

TEST(calls_say_what_must_come_before_them)
{
    int number = 1;

    assert_ok(IPC_setVerbosity(IPC_Silent));
    assert_error(IPC_setVerbosity(4), IPC_Argument_Out_Of_Range);
    ck_assert_ptr_null(IPC_getContext());
    assert_fails(IPC_parseFormat("int"), NULL, IPC_Not_Initialized);
    assert_error(IPC_publishData("a", &number), IPC_Not_Initialized);
    assert_error(IPC_defineFormat("f", "int"), IPC_Not_Connected);
    assert_ok(IPC_initialize());
    ck_assert(IPC_parseFormat("int"));
    assert_error(IPC_publishData("a", &number), IPC_Not_Connected);
    assert_error(IPC_publish("", 0, NULL), IPC_Null_Argument);
    assert_fails(IPC_numHandlers("a"), -1, IPC_Not_Connected);
    assert_fails(IPC_isModuleConnected("a"), -1, IPC_Not_Connected);
    assert_error(IPC_listen(0), IPC_Not_Connected);
    assert_error(IPC_dispatch(), IPC_Not_Connected);
    assert_error(IPC_handleMessage(0), IPC_No_Error);
    assert_ok(IPC_disconnect());
    assert_fails(IPC_parseFormat("int"), NULL, IPC_Not_Initialized);
    ck_assert_int_eq(IPC_getPID(), getpid());
}

TEST(a_broken_pipe_does_not_end_an_initialised_program)
{
    struct gate pipe = gate_create();

    assert_ok(IPC_initialize());
    close(pipe.ends[0]);
    ck_assert_int_eq(write(pipe.ends[1], "", 1), -1);
}

TEST_ON_SHARED_MEMORY(a_module_starts_as_those_of_carmen_do)
{
    setenv("CENTRALHOST", central.address, 1);
    assert_ok(IPC_connect("robot-4711"));
    ck_assert_int_eq(IPC_isModuleConnected("robot"), 0);
    assert_ok(IPC_disconnect());
    ck_assert_int_eq(IPC_isConnected(), 0);
    assert_ok(IPC_connectNoListen("robot"));
    ck_assert_int_eq(IPC_isConnected(), 1);
    ck_assert_int_eq(IPC_isModuleConnected("ROBOT"), 1);
    ck_assert_int_eq(IPC_isModuleConnected("robot-4711"), 0);
    ck_assert_int_eq(IPC_isModuleConnected("X_IPC Server"), 1);
    ck_assert_int_gt(count_outbox_mappings(getpid()), 0);

    IPC_CONTEXT_PTR context = IPC_getContext();

    assert_ok(IPC_setVerbosity(IPC_Silent));
    assert_ok(IPC_connect("another"));
    ck_assert_ptr_eq(IPC_getContext(), context);
    ck_assert_int_eq(IPC_isModuleConnected("another"), 0);
}

static void connect_and_leave(void)
{
    assert_ok(IPC_connectModuleNoListen("early", central.address));
}

static void start_connecting(void *data)
{
    IPC_setVerbosity(IPC_Print_Warnings);
    dup2(*(int *)data, STDERR_FILENO);
    connect_and_leave();
}

TEST_ON_SHARED_MEMORY(connecting_waits_for_a_central_that_starts_late)
{
    struct gate warning = gate_create();

    kill_process(central.pid);

    pid_t module = spawn(start_connecting, &warning.ends[1]);

    gate_await(&warning);
    restart_central(central.port);
    await_success(module);
}

TEST_ON_SHARED_MEMORY(each_context_has_its_own_central)
{
    struct test_central second = start_central();
    char hosts[64];

    snprintf(hosts, sizeof hosts, "global %s\n", second.address);
    write_file("hosts.info", hosts);
    begin();

    IPC_CONTEXT_PTR first = IPC_getContext();

    assert_ok(IPC_subscribeData("a", hear_int, "first:"));
    publish_int("a", 1);
    assert_ok(IPC_connectModule("test", "global"));

    IPC_CONTEXT_PTR other = IPC_getContext();

    ck_assert_ptr_ne(other, first);
    ck_assert_int_eq(IPC_isMsgDefined("a"), 0);
    expect_heard("");
    assert_ok(IPC_disconnect());
    assert_error(IPC_setContext(NULL), IPC_Null_Argument);
    assert_ok(IPC_setContext(first));
    expect_heard("first:a=1 ");
}

static void switch_context(MSG_INSTANCE instance, void *value, void *context)
{
    assert_ok(IPC_setContext(context));
    hear_int(instance, value, NULL);
}

TEST_ON_SHARED_MEMORY(the_context_is_restored_after_a_handler)
{
    assert_ok(IPC_connectModule("test", start_central().address));

    IPC_CONTEXT_PTR other = IPC_getContext();

    begin();
    assert_ok(IPC_subscribeData("a", switch_context, other));
    publish_int("a", 1);
    expect_heard("a=1 ");
    ck_assert_ptr_ne(IPC_getContext(), other);
}

static void disconnect_now(MSG_INSTANCE instance, void *value, void *data)
{
    assert_ok(IPC_disconnect());
    hear_int(instance, value, NULL);
}

TEST_ON_EVERY_PATH(disconnecting_in_a_handler_ends_dispatch_and_keeps_definitions)
{
    begin();
    assert_ok(IPC_setVerbosity(IPC_Exit_On_Errors));
    assert_ok(IPC_subscribeData("a", disconnect_now, NULL));
    publish_int("a", 1);
    publish_int("a", 2);
    ck_assert_int_eq(IPC_dispatch(), IPC_Error);
    ck_assert_str_eq(heard, "a=1 ");
    assert_ok(IPC_connectModule("test", receiver_path));
    ck_assert_int_eq(IPC_isMsgDefined("a"), 1);
    ck_assert_int_eq(IPC_numHandlers("a"), 0);
}

/* Disconnecting frees memory, which the thread sanitizer allows in no signal handler. */
#ifndef __SANITIZE_THREAD__
static void disconnect_on_signal(int number)
{
    IPC_disconnect(); // NOLINT(bugprone-signal-handler): as old programs do
}

static void dispatch_until_signalled(void)
{
    signal(SIGINT, disconnect_on_signal);
    assert_ok(IPC_subscribeData("a", add_and_respond, &(int){0}));
    ready();
    IPC_dispatch();
}

TEST_ON_SHARED_MEMORY(a_signal_handler_may_disconnect)
{
    begin();

    pid_t module = start_module("signalled", dispatch_until_signalled);

    ck_assert_int_eq(ask_int("a", 1, PATIENCE), 1);
    kill(module, SIGINT);
    await_success(module);
}
#endif

static void publish_one(void)
{
    publish_int("a", 1);
    assert_ok(IPC_disconnect());
}

TEST_ON_EVERY_PATH(modules_of_one_name_do_not_disturb_each_other)
{
    begin();
    assert_ok(IPC_subscribeData("a", hear_int, NULL));
    run_module("test", publish_one);
    expect_heard("a=1 ");
    ck_assert_int_eq(IPC_isModuleConnected("test"), 1);
}

static void await_the_end(void)
{
    ready();
    IPC_dispatch();
}

TEST_ON_SHARED_MEMORY(a_name_is_connected_until_its_last_module_leaves)
{
    begin();

    pid_t first = start_module("twin", await_the_end);
    pid_t second = start_module("twin", await_the_end);

    kill_process(first);
    settle();
    ck_assert_int_eq(IPC_isModuleConnected("twin"), 1);
    kill_process(second);
    settle();
    ck_assert_int_eq(IPC_isModuleConnected("twin"), 0);
}

TEST_ON_SHARED_MEMORY(long_names_work_to_the_limit_and_are_refused_beyond_it)
{
    char name[400] = "";

    memset(name, 'x', sizeof name - 1);
    assert_ok(IPC_setVerbosity(IPC_Silent));
    assert_error(IPC_connectModule(name, central.address), IPC_Argument_Out_Of_Range);
    begin();
    assert_error(IPC_subscribe(name, hear_int, NULL), IPC_Argument_Out_Of_Range);
    name[255] = '\0';
    run_module(name, publish_one);
    assert_ok(IPC_subscribe(name, hear_int, NULL));
    assert_ok(IPC_subscribe(name, also_hear_int, NULL));
    ck_assert_int_eq(IPC_numHandlers(name), 2);
}

static void hear_readable(int fd, void *data)
{
    hear("fd");
    assert_ok(IPC_unsubscribeFD(fd, NULL));
}

TEST_ON_SHARED_MEMORY(a_module_may_have_more_descriptors_than_select_takes)
{
    struct rlimit limit;
    int fd = 0;

    getrlimit(RLIMIT_NOFILE, &limit);
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
    while (fd < FD_SETSIZE + 100) {
        ck_assert_int_ge(fd = open("/dev/null", O_RDONLY), 0);
    }
    begin();
    assert_ok(IPC_subscribeFD(fd, hear_readable, NULL));
    assert_ok(IPC_subscribeData("a", hear_int, NULL));
    publish_int("a", 1);
    expect_heard("fd a=1 ");
    ck_assert_int_lt(x_ipcGetMaxConnection(), FD_SETSIZE);
}

static void hear_name(const char *module, void *data)
{
    hear("%s%s", (char *)data, module);
}

static void also_hear_name(const char *module, void *data)
{
    hear_name(module, data);
}

static void hear_count(const char *message, int count, void *data)
{
    hear("%s#%d", message, count);
}

static void subscribe_twice_and_once(void)
{
    assert_ok(IPC_subscribe("a", hear_int, NULL));
    assert_ok(IPC_subscribe("a", also_hear_int, NULL));
    assert_ok(IPC_unsubscribe("a", hear_int));
    await_the_end();
}

TEST_ON_EVERY_PATH(notices_tell_of_later_events_newest_handler_first)
{
    begin();
    assert_ok(IPC_subscribeConnect(hear_name, "stale+"));
    assert_ok(IPC_subscribeConnect(also_hear_name, "new+"));
    assert_ok(IPC_subscribeConnect(hear_name, "old+"));
    assert_ok(IPC_subscribeDisconnect(hear_name, "-"));
    assert_ok(IPC_subscribeHandlerChange("a", hear_count, NULL));
    assert_error(IPC_subscribeHandlerChange("z", hear_count, NULL), IPC_Message_Not_Defined);
    expect_heard("");
    kill_process(start_module("m", subscribe_twice_and_once));
    expect_heard("new+m old+m a#1 a#2 a#1 a#0 -m ");

    assert_ok(IPC_unsubscribeConnect(also_hear_name));
    assert_ok(IPC_unsubscribeConnect(also_hear_name));
    assert_ok(IPC_unsubscribeHandlerChange("a", hear_count));
    assert_ok(IPC_subscribeData("a", hear_int, NULL));
    run_module("n", publish_one);
    expect_heard("old+n a=1 -n ");
    assert_ok(IPC_unsubscribeDisconnect(hear_name));
    run_module("o", publish_one);
    expect_heard("old+o a=1 ");
}

static void serve_for_ever(void)
{
    assert_ok(IPC_subscribeData("b", add_and_respond, &(int){10}));
    await_the_end();
}

static void use_what_was_restored(void)
{
    ck_assert(IPC_parseFormat("pair"));
    assert_ok(IPC_checkMsgFormats("unused", "{int, int}"));
    publish_int("a", 1);
    publish_int("c", 2);
}

TEST_ON_EVERY_PATH(modules_carry_on_when_central_returns)
{
    begin();
    assert_ok(IPC_defineFormat("pair", "{int, int}"));
    assert_ok(IPC_defineMsg("unused", IPC_VARIABLE_LENGTH, "pair"));
    assert_ok(IPC_subscribeData("a", hear_int, NULL));
    assert_ok(IPC_subscribeData("c", hear_int, NULL));
    assert_ok(IPC_subscribeData("c", also_hear_int, NULL));
    assert_ok(IPC_setMsgPriority("c", 1));
    start_module("server", serve_for_ever);
    ck_assert_int_eq(ask_int("b", 1, PATIENCE), 11);

    kill_process(central.pid);
    restart_central(central.port);
    ck_assert_int_eq(IPC_numHandlers("c"), 2);
    ck_assert_int_eq(ask_int("b", 2, PATIENCE), 12);
    run_module("newcomer", use_what_was_restored);
    settle();
    expect_heard("c=2 c=2 a=1 ");
}

static void kill_central_and_hang(MSG_INSTANCE instance, void *value, void *data)
{
    kill(central.pid, SIGKILL);
    pause();
}

static void take_central_down_when_asked(void)
{
    assert_ok(IPC_subscribeData("b", kill_central_and_hang, NULL));
    ready();
    IPC_dispatch();
}

static void ask_without_a_timeout(void)
{
    void *reply;

    ready();
    assert_error(IPC_queryResponseData("b", &(int){1}, &reply, IPC_WAIT_FOREVER),
                 IPC_Communication_Error);
}

TEST_ON_EVERY_PATH(a_query_with_no_timeout_fails_if_a_restart_loses_it)
{
    begin();
    start_module("server", take_central_down_when_asked);

    pid_t asker = start_module("asker", ask_without_a_timeout);

    ck_assert_int_eq(waitpid(central.pid, NULL, 0), central.pid);
    restart_central(central.port);
    await_success(asker);
}

static void listen_with_an_exit_procedure(void)
{
    x_ipcRegisterExitProc(hear_exit);
    ready();
    assert_ok(IPC_listen(PATIENCE));
    ck_assert_str_eq(heard, "exit:0 ");
    assert_error(IPC_listen(0), IPC_Not_Connected);
}

static void only_publish(void)
{
    publish_int("a", 1);
    ready();
    while (IPC_publishData("a", &(int){1}) == IPC_OK) {
        usleep(1000);
    }
    ck_assert_int_eq(IPC_errno, IPC_Communication_Error);
    ck_assert_int_eq(IPC_isConnected(), 1);
}

static void connect_in_vain(void *data)
{
    x_ipcCloseInternal(0);
    assert_error(IPC_connectModule("late", central.address), IPC_Not_Connected);
}

/* They are one test because each waits five seconds. */
TEST_ON_SHARED_MEMORY(a_central_that_stays_away_is_fatal_but_to_those_who_have_provided_for_it)
{
    begin();

    pid_t silent = start_module("silent", await_the_end);
    pid_t provident = start_module("provident", listen_with_an_exit_procedure);
    pid_t publisher = start_module("publisher", only_publish);
    unsigned long start = x_ipc_timeInMsecs();
    int status;

    kill_process(central.pid);

    pid_t late = spawn(connect_in_vain, NULL);

    ck_assert_int_eq(waitpid(silent, &status, 0), silent);
    ck_assert(WIFEXITED(status) && WEXITSTATUS(status) == 255);
    ck_assert_uint_ge(x_ipc_timeInMsecs() - start, 5000);
    await_success(provident);
    await_success(publisher);
    await_success(late);
}
