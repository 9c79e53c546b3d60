#include "central/console.h"

#include "central/classic/front.h"
#include "central/log.h"
#include "central/outgoing.h"
#include "central/session.h"
#include "central/traffic.h"

#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BLANKS " \t\r"

enum {
    LONGEST_LINE = 4096
};

struct console {
    struct central *central;
    uv_poll_t poll;
    char line[LONGEST_LINE + 1];
    size_t length; /* may run past the line's end */
    bool has_ended;
};

static const char HELP[] = "status        each module, and how much waits for it in central\n"
                           "display       the messages that wait in central\n"
                           "memory        how much central uses\n"
                           "close MODULE  end the module's connection\n"
                           "-l, -L, -f, -i, -I   change the log, as on the command line\n"
                           "quit\n";

static void show_status(struct console *console, const char *argument)
{
    printf("%-24s %-24s %8s %10s %8s %8s\n", "module", "kind", "process", "unfinished", "waiting",
           "dropped");
    list_for_each(struct session, session, &console->central->joined, in_joined) {
        printf("%-24s %-24s ", session->name, session_kind(session));
        if (session->old) {
            struct old_load load = old_client_load(session->old);

            printf("%8s %10zu %8zu %8llu\n", "-", load.unfinished, load.waiting,
                   (unsigned long long)load.dropped);
            continue;
        }

        unsigned long long waiting = 0;

        list_for_each(struct role, role, &session->declared, in_session) {
            waiting += role->waiting_count;
        }
        printf("%8llu %10s %8llu %8s\n", (unsigned long long)session->process, "-", waiting, "-");
    }
}

static void show_message(const char *message, struct old_load load, void *module)
{
    printf("%-24s %-24s %10zu %8zu\n", (const char *)module, message, load.unfinished,
           load.waiting);
}

static void show_messages(struct console *console, const char *argument)
{
    printf("%-24s %-24s %10s %8s\n", "module", "message", "unfinished", "waiting");
    list_for_each(struct session, session, &console->central->joined, in_joined) {
        if (session->old) {
            old_client_survey(session->old, show_message, session->name);
            continue;
        }
        list_for_each(struct role, role, &session->declared, in_session) {
            if (role->waiting_count > 0) {
                printf("%-24s %-24s %10s %8llu\n", session->name, role->topic->name, "-",
                       (unsigned long long)role->waiting_count);
            }
        }
    }
}

static void show_memory(struct console *console, const char *argument)
{
    struct mallinfo2 heap = mallinfo2();
    size_t resident = 0;

    uv_resident_set_memory(&resident);
    printf("%zu KiB allocated, %zu KiB resident\n", (heap.uordblks + heap.hblkhd) / 1024,
           resident / 1024);
}

static void close_module(struct console *console, const char *name)
{
    unsigned closed = 0;

    list_for_each(struct session, session, &console->central->joined, in_joined) {
        if (strcasecmp(session->name, name) == 0) {
            hang_up(session);
            closed++;
        }
    }
    if (closed == 0) {
        fprintf(stderr, "central: close: no module is called '%s'\n", name);
    }
}

static void unlock(struct console *console, const char *argument)
{
    puts("nothing is locked");
}

static void show_help(struct console *console, const char *argument)
{
    fputs(HELP, stdout);
}

static void quit(struct console *console, const char *argument)
{
    console->has_ended = true;
    uv_stop(console->central->loop);
}

static const struct {
    const char *name;
    void (*run)(struct console *console, const char *argument);
} COMMANDS[] = {
    {"status", show_status}, {"display", show_messages},
    {"memory", show_memory}, {"close", close_module},
    {"unlock", unlock},      {"help", show_help},
    {"?", show_help},        {"quit", quit},
};

static void change_log(struct central *central, char *words)
{
    ipc_status status = IPC_SUCCESS;

    for (char *word; status == IPC_SUCCESS && (word = strsep(&words, BLANKS));) {
        if (*word) {
            status = log_is_option(word) ? log_configure(word)
                                         : fail(IPC_ERR_ARGUMENT, "'%s' is no log option", word);
        }
    }
    if (status != IPC_SUCCESS) {
        fprintf(stderr, "central: %s\n", ipc_error_message());
    }
    if (traffic_apply(central) != IPC_SUCCESS) {
        fprintf(stderr, "central: %s\n", ipc_error_message());
    }
}

static void run(struct console *console, char *line)
{
    for (size_t length = strlen(line); length > 0 && strchr(BLANKS, line[length - 1]);) {
        line[--length] = '\0';
    }
    line += strspn(line, BLANKS);
    if (*line == '-') {
        change_log(console->central, line);
        return;
    }

    const char *command = strsep(&line, BLANKS);

    for (size_t i = 0; i < sizeof COMMANDS / sizeof *COMMANDS; i++) {
        if (strcasecmp(command, COMMANDS[i].name) == 0) {
            COMMANDS[i].run(console, line ? line + strspn(line, BLANKS) : "");
            return;
        }
    }
    if (*command) {
        fprintf(stderr, "central: unknown command '%s'; try help\n", command);
    }
}

static void prompt(const struct console *console)
{
    if (!console->has_ended && isatty(STDIN_FILENO)) {
        fputs("> ", stdout);
    }
    fflush(stdout);
}

static void take(struct console *console, char character)
{
    if (character != '\n') {
        console->line[console->length < LONGEST_LINE ? console->length : LONGEST_LINE] = character;
        console->length++;
        return;
    }
    if (console->length > LONGEST_LINE) {
        fprintf(stderr, "central: a command is limited to %d bytes\n", LONGEST_LINE);
    } else {
        console->line[console->length] = '\0';
        run(console, console->line);
    }
    console->length = 0;
    prompt(console);
}

static void read_some(struct console *console)
{
    char bytes[512];
    ssize_t count = read(STDIN_FILENO, bytes, sizeof bytes);

    for (ssize_t i = 0; i < count && !console->has_ended; i++) {
        take(console, bytes[i]);
    }
    if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) {
        console->has_ended = true;
        take(console, '\n');
    }
}

static void on_input(uv_poll_t *poll, int status, int events)
{
    struct console *console = container_of(poll, struct console, poll);

    read_some(console);
    if (console->has_ended) {
        uv_poll_stop(poll);
    }
}

void console_start(struct central *central)
{
    static struct console console;
    int flags = fcntl(STDIN_FILENO, F_GETFL);

    console.central = central;
    signal(SIGTTIN, SIG_IGN); /* in the background, reading fails instead of stopping the bus */
    prompt(&console);
    if (uv_poll_init(central->loop, &console.poll, STDIN_FILENO) != 0) {
        while (!console.has_ended) { /* a file, which cannot be waited for */
            read_some(&console);
        }
        return;
    }
    /* libuv has made it non-blocking, and a terminal would pass that on to our output. */
    fcntl(STDIN_FILENO, F_SETFL, flags);
    uv_poll_start(&console.poll, UV_READABLE, on_input);
}
