/* convoy launch: starts the centrals and modules of a system, and ends them all together. */
#include "tools/launch/system.h"
#include "tools/launch/warden.h"

#include <fcntl.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static void usage(const struct arguments *arguments)
{
    puts("usage: convoy launch SYSTEM.xml [name=value ...]\n"
         "       convoy launch [SYSTEM.xml] --help\n"
         "\n"
         "Starts the centrals and modules of a system, or one share of it, and leaves nothing\n"
         "running when it ends. The exit status is that of the system's main module.\n"
         "\n"
         "Arguments, with their [defaults]:");
    arguments_describe(arguments, stdout);
}

static bool has_option(char **words, const char *option)
{
    while (*words && strcmp(*words, option) != 0) {
        words++;
    }
    return *words;
}

static void prepare_descriptors(void)
{
    struct rlimit limit;
    int fd;

    /* A standard stream that the caller closed must not turn into one of our pipes. */
    while ((fd = open("/dev/null", O_RDWR)) >= 0 && fd <= STDERR_FILENO) {
    }
    close(fd);

    /* Each child costs three, so a fleet passes the usual soft limit. */
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }

    /* One write a line keeps the two streams in order when they go to the same place. */
    setvbuf(stdout, NULL, _IOLBF, 0);
    setvbuf(stderr, NULL, _IOLBF, 0);
}

int main(int argc, char **argv)
{
    static struct plan plan;
    bool has_file = argc > 1 && argv[1][0] != '-';

    prepare_descriptors();
    if (has_option(argv + 1, "--version")) {
        puts("convoy launch " CONVOY_VERSION);
        return STATUS_DONE;
    }
    if (has_file) {
        plan_open(&plan, argv[1]);
    } else {
        arguments_init(&plan.arguments);
    }
    if (has_option(argv + 1, "--help")) {
        usage(&plan.arguments);
        return STATUS_DONE;
    }
    if (!has_file) {
        give_up(STATUS_BAD_INPUT, "the first argument must be a system file; try --help");
    }
    for (int i = 2; i < argc; i++) {
        arguments_assign(&plan.arguments, argv[i]);
    }
    plan_complete(&plan);
    warden_start();
    return system_run(&plan);
}
