#include "tests/modules/stage.h"

#include "formats/text.h"

#include <fcntl.h>
#include <ipc/clock.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static ipc_clock *lockstep;

static void take_seat(unsigned seat)
{
    char value[32];

    snprintf(value, sizeof value, "%d:%u", dup(ipc_clock_fd(lockstep)), seat);
    setenv("IPC_CLOCK", value, 1);
}

static void become_module(void *data)
{
    const struct program *program = data;
    int output = open(program->output, O_WRONLY | O_CREAT | O_TRUNC, 0600);
    char *rest = strdupa(program->command);
    char *words[16] = {0};
    char path[1024];

    for (int i = 0; rest; i++) {
        words[i] = strsep(&rest, " ");
    }
    if (lockstep) {
        take_seat(program->seat);
    }
    dup2(output, STDOUT_FILENO);
    dup2(output, STDERR_FILENO);
    snprintf(path, sizeof path, "%s/%s/%s", MODULES_FOLDER, words[0], words[0]);
    execv(path, words);
    _exit(127);
}

static void *reap(void *data)
{
    struct program *program = data;
    int status = 0;

    waitpid(program->pid, &status, 0);
    program->status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    program->ended = true;
    if (lockstep) {
        ipc_clock_vacate(lockstep, program->seat);
    }
    return NULL;
}

static void start(struct program *program, const char *command, unsigned seat)
{
    *program = (struct program){.command = command, .seat = seat};
    snprintf(program->output, sizeof program->output, "output-%u", seat);
    program->pid = spawn(become_module, program);
}

void write_room(void)
{
    write_file("room.xml", "<scenario><world width='9' height='7'/>\n"
                           "<robot name='nomad' model='nomad200' x='3' y='2' heading='90'/>\n"
                           "<robot name='theus' model='xr4000' x='2.225' y='2'/>\n"
                           "<guide-follow leader='nomad' follower='theus' distance-error='0.1'>\n"
                           "<waypoint x='7' y='3'/><waypoint x='7' y='5'/>\n"
                           "</guide-follow></scenario>");
}

static void start_centrals(struct stage *stage)
{
    char hosts[256];

    stage->global_central = start_central();
    stage->leader_central = start_central();
    stage->follower_central = start_central();
    snprintf(hosts, sizeof hosts, "global %s\nleader %s\nfollower %s\n",
             stage->global_central.address, stage->leader_central.address,
             stage->follower_central.address);
    write_file("hosts.info", hosts);
    setenv("IPC_HOSTS", "hosts.info", 1);
}

struct stage *stage_open(const char *const *commands)
{
    static struct stage stage;
    unsigned count = 0;

    while (commands[count]) {
        count++;
    }
    write_room();
    start_centrals(&stage);
    lockstep = ipc_clock_create(count + 1, 0);
    assert_made(lockstep);
    for (unsigned i = 0; i < count; i++) {
        start(&stage.programs[i], commands[i], i);
    }
    for (unsigned i = 0; i < count; i++) {
        pthread_create(&stage.programs[i].reaper, NULL, reap, &stage.programs[i]);
    }
    take_seat(count);
    stage.loop = ipc_loop_create();
    stage.global = join_on(stage.loop, "global", "test");
    stage.leader = join_on(stage.loop, "leader", "test");
    stage.follower = join_on(stage.loop, "follower", "test");
    return &stage;
}

void stage_pass(struct stage *stage, double seconds)
{
    double end = ipc_now(stage->loop) + seconds;

    while (ipc_now(stage->loop) < end - 1e-6) {
        ipc_loop_poll(stage->loop, end - ipc_now(stage->loop));
    }
}

int stage_await(struct stage *stage, struct program *program)
{
    while (!program->ended) {
        stage_pass(stage, 0.05);
    }
    pthread_join(program->reaper, NULL);
    return program->status;
}

struct program *run_alone(const char *command)
{
    static struct program program;

    start(&program, command, 0);
    reap(&program);
    return &program;
}

const char *contents_of(const char *path)
{
    static char *text;
    char error[256];

    free(text);
    text = text_read(path, error, sizeof error);
    ck_assert_msg(text, "%s", error);
    return text;
}

const char *output_of(const struct program *program)
{
    return contents_of(program->output);
}

/* The asker and the publisher go with the bus. */
ipc_status ask_named(ipc_bus *bus, const char *name, const char *format, const char *reply_format,
                     const void *query, void *reply, size_t reply_size)
{
    ipc_asker *asker = ipc_asker_create(bus, name, format, reply_format);
    const ipc_message *answer;

    assert_made(asker);

    ipc_status status = ipc_ask(asker, query, 30, &answer);

    if (status == IPC_SUCCESS && reply) {
        memcpy(reply, answer->value, reply_size);
    }
    return status;
}

void send_named(ipc_bus *bus, const char *name, const char *format, const void *value)
{
    ipc_publisher *publisher = ipc_advertise(bus, name, format, 0);

    assert_made(publisher);
    assert_success(ipc_publish(publisher, value));
    ipc_publisher_destroy(publisher);
}
