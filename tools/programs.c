#include "tools/programs.h"

#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool program_is_runnable(const char *path)
{
    struct stat status;

    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0;
}

const char *program_own_folder(void)
{
    static char path[PATH_MAX];

    return realpath("/proc/self/exe", path) ? dirname(path) : ".";
}

/* Only the folder is resolved: a program may act on the name of the link that it is run by. */
static char *find_in(const char *folder, const char *name)
{
    char resolved[PATH_MAX];
    char *path;

    if (!realpath(folder, resolved) || asprintf(&path, "%s/%s", resolved, name) < 0) {
        return NULL;
    }
    if (!program_is_runnable(path)) {
        free(path);
        return NULL;
    }
    return path;
}

static char *find_in_build_tree(const char *name)
{
    static const char *const parents[] = {"..", "../modules", "../examples"};
    char folder[PATH_MAX];
    char *found = NULL;

    snprintf(folder, sizeof folder, "%s/uninstalled", program_own_folder());
    if (access(folder, F_OK) != 0) {
        return NULL;
    }
    for (size_t i = 0; !found && i < sizeof parents / sizeof *parents; i++) {
        snprintf(folder, sizeof folder, "%s/%s/%s", program_own_folder(), parents[i], name);
        found = find_in(folder, name);
    }
    return found;
}

static char *find_installed_module(const char *name)
{
    char folder[PATH_MAX];

    snprintf(folder, sizeof folder, "%s/" MODULES_FROM_COMMANDS, program_own_folder());
    return find_in(folder, name);
}

static char *find_on_path(const char *name)
{
    const char *path = getenv("PATH");
    char *folders = path ? strdup(path) : NULL;
    char *found = NULL;

    for (char *rest = folders; rest && !found;) {
        found = find_in(strsep(&rest, ":"), name);
    }
    free(folders);
    return found;
}

/* The modules come first, because in /usr/bin the `go` or `sensors` beside us is another's. */
char *program_find(const char *name)
{
    char *found = find_installed_module(name);

    if (!found) {
        found = find_in(program_own_folder(), name);
    }
    if (!found) {
        found = find_in_build_tree(name);
    }
    return found ? found : find_on_path(name);
}
