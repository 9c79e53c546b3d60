#include "tests/central/running.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

struct launch {
    const char *flags;
    int input;
    int ready;
};

static void become_central(void *data)
{
    const struct launch *launch = data;
    char line[512];
    char *rest = line;
    char *words[32] = {0};

    snprintf(line, sizeof line, "central --ready-fd=%d %s", launch->ready, launch->flags);
    for (size_t i = 0; rest; i++) {
        words[i] = strsep(&rest, " ");
    }
    dup2(launch->input >= 0 ? launch->input : open("/dev/null", O_RDONLY), STDIN_FILENO);
    dup2(creat("output", 0600), STDOUT_FILENO);
    dup2(creat("errors", 0600), STDERR_FILENO);
    execv(CENTRAL_PROGRAM, words);
    ck_abort_msg("cannot run %s", CENTRAL_PROGRAM);
}

/* So every test also shows that central survived it, and under a sanitizer that it leaked nothing.
 */
static void require_clean_end(void)
{
    int status = 0;

    if (waitpid(central.pid, &status, WNOHANG) == 0) {
        kill(central.pid, SIGTERM);
        waitpid(central.pid, &status, 0);
    }
    if (status != 0) {
        printf("# central ended with the status %#x\n", status);
        _exit(EXIT_FAILURE);
    }
}

void run_central(const char *flags, int input)
{
    struct gate ready = gate_create();
    char line[16] = "";

    central.pid = spawn(become_central, &(struct launch){flags, input, ready.ends[1]});
    atexit(require_clean_end);
    close(ready.ends[1]);
    ck_assert_msg(read(ready.ends[0], line, sizeof line - 1) > 0, "central did not start");
    close(ready.ends[0]);
    central.port = (unsigned)strtoul(line, NULL, 10);
    snprintf(central.address, sizeof central.address, "127.0.0.1:%u", central.port);
    snprintf(central.tcp_address, sizeof central.tcp_address, "tcp://127.0.0.1:%u", central.port);
}

void end_central(void)
{
    kill(central.pid, SIGTERM);
    await_success(central.pid);
}

const char *words_in(const char *path)
{
    static char text[16384];
    FILE *file = fopen(path, "r");
    size_t length = 0;

    ck_assert_msg(file != NULL, "there is no file %s", path);
    for (int c; length + 1 < sizeof text && (c = fgetc(file)) != EOF;) {
        bool follows_blank = length > 0 && text[length - 1] == ' ';

        length -= follows_blank && (c == ' ' || c == '\n');
        text[length++] = (char)c;
    }
    text[length] = '\0';
    fclose(file);
    return text;
}
