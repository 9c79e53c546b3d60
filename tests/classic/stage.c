#include "tests/classic/stage.h"

#include <sys/wait.h>
#include <unistd.h>

struct part {
    const char *name;
    void (*body)(void);
};

static struct gate started;

void begin(void)
{
    assert_ok(IPC_setVerbosity(IPC_Silent));
    assert_ok(IPC_connectModule("test", receiver_path));
    for (const char *name = "abcr"; *name; name++) {
        assert_ok(IPC_defineMsg((char[]){*name, '\0'}, IPC_VARIABLE_LENGTH, "int"));
    }
}

static void play(void *data)
{
    const struct part *part = data;

    x_ipcCloseInternal(0);
    heard[0] = '\0';
    if (part->name) {
        assert_ok(IPC_connectModule(part->name, sender_path));
    } else {
        ck_assert(freopen("stderr", "w", stderr));
    }
    part->body();
}

pid_t start_module(const char *name, void (*body)(void))
{
    started = gate_create();

    pid_t module = spawn(play, &(struct part){name, body});

    close(started.ends[1]);
    gate_await(&started);
    close(started.ends[0]);
    return module;
}

void ready(void)
{
    gate_open(&started);
}

void run_module(const char *name, void (*body)(void))
{
    await_success(spawn(play, &(struct part){name, body}));
}

int status_of(void (*body)(void))
{
    int status;

    ck_assert_int_gt(waitpid(spawn(play, &(struct part){NULL, body}), &status, 0), 0);
    ck_assert_msg(WIFEXITED(status), "the child was ended by signal %d", WTERMSIG(status));
    return WEXITSTATUS(status);
}

const char *its_stderr(void)
{
    static char text[4096];
    FILE *file = fopen("stderr", "r");

    ck_assert(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    return text;
}

void settle(void)
{
    /* Central may answer the first before it has read what others sent. */
    ck_assert_int_eq(IPC_isMsgDefined("never defined"), 0);
    ck_assert_int_eq(IPC_isMsgDefined("never defined"), 0);
}

void expect_heard(const char *expected)
{
    while (strlen(heard) < strlen(expected) && strncmp(heard, expected, strlen(heard)) == 0 &&
           IPC_listen(PATIENCE) == IPC_OK) {
    }
    settle();
    while (IPC_listen(0) == IPC_OK) {
    }
    ck_assert_str_eq(heard, expected);
    heard[0] = '\0';
}

void publish_int(const char *name, int number)
{
    assert_ok(IPC_publishData(name, &number));
}

void hear_int(MSG_INSTANCE instance, void *value, void *data)
{
    hear("%s%s=%d", data ? (char *)data : "", IPC_msgInstanceName(instance), *(int *)value);
    free(value);
}

void also_hear_int(MSG_INSTANCE instance, void *value, void *data)
{
    hear_int(instance, value, data);
}

void add_and_respond(MSG_INSTANCE instance, void *value, void *data)
{
    assert_ok(IPC_respondData(instance, "r", &(int){*(int *)value + *(int *)data}));
    free(value);
}

int ask_int(const char *name, int number, unsigned timeout)
{
    void *reply = &number;
    IPC_RETURN_TYPE result = IPC_queryResponseData(name, &number, &reply, timeout);

    if (result == IPC_Timeout) {
        ck_assert_ptr_null(reply);
        return -1;
    }
    assert_ok(result);
    number = *(int *)reply;
    free(reply);
    return number;
}
