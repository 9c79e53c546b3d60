/* `convoy NAME` runs the program convoy-NAME, so a new command needs no change here. */
#include "tools/programs.h"

#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PREFIX "convoy-"

static void find_commands(const char *folder, glob_t *found)
{
    char pattern[PATH_MAX];

    snprintf(pattern, sizeof pattern, "%s/" PREFIX "*", folder);
    glob(pattern, found->gl_pathc > 0 ? GLOB_APPEND : 0, NULL, found);
}

static int compare_file_names(const void *a, const void *b)
{
    return strcmp(basename(*(char *const *)a), basename(*(char *const *)b));
}

static void list_commands(FILE *out)
{
    const char *path = getenv("PATH");
    char *folders = path ? strdup(path) : NULL;
    const char *last = "";
    glob_t found = {0};

    find_commands(program_own_folder(), &found);
    for (char *rest = folders; rest;) {
        find_commands(strsep(&rest, ":"), &found);
    }
    if (found.gl_pathc > 0) {
        qsort(found.gl_pathv, found.gl_pathc, sizeof *found.gl_pathv, compare_file_names);
    }
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *name = basename(found.gl_pathv[i]) + strlen(PREFIX);

        if (program_is_runnable(found.gl_pathv[i]) && strcmp(name, last) != 0) {
            fprintf(out, "  %s\n", name);
            last = name;
        }
    }
    globfree(&found);
    free(folders);
}

static void usage(FILE *out)
{
    fputs("usage: convoy COMMAND [ARGUMENT ...]\n"
          "       convoy --help | --version\n"
          "\n"
          "Runs the program convoy-COMMAND, from beside convoy or from $PATH.\n"
          "`convoy COMMAND --help` describes each of these commands:\n",
          out);
    list_commands(out);
}

static int run_command(char **words)
{
    char name[PATH_MAX];

    snprintf(name, sizeof name, PREFIX "%s", words[0]);

    char *program = strchr(name, '/') ? NULL : program_find(name);

    if (!program) {
        fprintf(stderr, "convoy: unknown %s '%s'; try convoy --help\n",
                words[0][0] == '-' ? "option" : "command", words[0]);
        return 2;
    }
    words[0] = program;
    execv(program, words);
    fprintf(stderr, "convoy: cannot run %s: %s\n", program, strerror(errno));
    free(program);
    return 1;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        usage(stderr);
        return 2;
    }
    if (strcmp(argv[1], "--help") == 0) {
        usage(stdout);
        return 0;
    }
    if (strcmp(argv[1], "--version") == 0) {
        puts("convoy " CONVOY_VERSION);
        return 0;
    }
    return run_command(argv + 1);
}
