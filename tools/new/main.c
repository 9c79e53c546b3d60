/* convoy new: writes the project of a module, from the templates beside this file. */
#include "tools/new/templates.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

enum {
    STATUS_DONE = 0,
    STATUS_FAILED = 1,
    STATUS_BAD_INPUT = 2,
    MAX_NAME = 64,
};

static const char usage[] =
    "usage: convoy new NAME\n"
    "\n"
    "Makes the folder NAME, with a module in C, its messages, a system file that runs it, and a\n"
    "meson project that builds it against libipc. Nothing that exists is overwritten.\n"
    "NAME is a letter followed by letters, digits, '-' and '_'.\n"
    "\n"
    "  --help, --version\n";

static const struct {
    const char *name;
    const char *template;
} files[] = {
    {".gitignore", TEMPLATE_GITIGNORE},
    {"README.md", TEMPLATE_README_MD},
    {"main.c", TEMPLATE_MAIN_C},
    {"meson.build", TEMPLATE_MESON_BUILD},
    {"messages.msg", TEMPLATE_MESSAGES_MSG},
    {"system.xml", TEMPLATE_SYSTEM_XML},
};

/* What a template's @name@, @identifier@ and @MACRO@ stand for. */
struct spellings {
    const char *name;
    char identifier[MAX_NAME + 1];
    char macro[MAX_NAME + 1];
};

static bool is_reserved_by_meson(const char *name)
{
    static const char *const targets[] = {
        "PHONY",         "all",           "benchmark",    "clean",     "clean-ctlist",
        "clean-gcda",    "clean-gcno",    "coverage",     "dist",      "distcheck",
        "coverage-html", "coverage-text", "coverage-xml", "install",   "phony",
        "reconfigure",   "scan-build",    "test",         "uninstall",
    };

    for (size_t i = 0; i < COUNT(targets); i++) {
        if (strcmp(name, targets[i]) == 0) {
            return true;
        }
    }
    return strncmp(name, "meson-", strlen("meson-")) == 0;
}

static const char *fault_of(const char *name)
{
    if (strspn(name, LETTERS) == 0 || name[strspn(name, LETTERS "0123456789-_")] != '\0') {
        return "it must be a letter followed by letters, digits, '-' and '_'";
    }
    if (strlen(name) > MAX_NAME) {
        return "it is longer than 64 characters";
    }
    return is_reserved_by_meson(name) ? "meson keeps it for a target of its own" : NULL;
}

static struct spellings spell(const char *name)
{
    struct spellings spellings = {.name = name};

    for (size_t i = 0; name[i]; i++) {
        spellings.identifier[i] = name[i] == '-' ? '_' : tolower(name[i]);
        spellings.macro[i] = toupper(spellings.identifier[i]);
    }
    return spellings;
}

static bool skip(const char **text, const char *word)
{
    bool found = strncmp(*text, word, strlen(word)) == 0;

    *text += found ? strlen(word) : 0;
    return found;
}

static bool write_file(const char *path, const char *template, const struct spellings *spellings)
{
    FILE *file = fopen(path, "wxe");

    if (!file) {
        return false;
    }
    while (*template) {
        if (skip(&template, "@name@")) {
            fputs(spellings->name, file);
        } else if (skip(&template, "@identifier@")) {
            fputs(spellings->identifier, file);
        } else if (skip(&template, "@MACRO@")) {
            fputs(spellings->macro, file);
        } else {
            fputc(*template ++, file);
        }
    }

    bool failed = ferror(file);

    return fclose(file) == 0 && !failed;
}

static void remove_project(const char *name)
{
    char path[PATH_MAX];

    for (size_t i = 0; i < COUNT(files); i++) {
        snprintf(path, sizeof path, "%s/%s", name, files[i].name);
        unlink(path);
    }
    rmdir(name);
}

/* The folder is always a new one, so whatever is in it is ours to remove after a failure. */
static int write_project(const char *name)
{
    struct spellings spellings = spell(name);
    char path[PATH_MAX];

    if (mkdir(name, 0777) != 0) {
        int status = errno == EEXIST ? STATUS_BAD_INPUT : STATUS_FAILED;

        fprintf(stderr, "convoy new: cannot make the folder %s: %s\n", name, strerror(errno));
        return status;
    }
    for (size_t i = 0; i < COUNT(files); i++) {
        snprintf(path, sizeof path, "%s/%s", name, files[i].name);
        if (!write_file(path, files[i].template, &spellings)) {
            fprintf(stderr, "convoy new: cannot write %s: %s\n", path, strerror(errno));
            remove_project(name);
            return STATUS_FAILED;
        }
    }
    printf("Wrote %s/. To build and run it:\n"
           "  cd %s\n"
           "  meson setup build && ninja -C build\n"
           "  convoy launch system.xml\n",
           name, name);
    return STATUS_DONE;
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--help") == 0) {
            fputs(usage, stdout);
            return STATUS_DONE;
        }
        if (strcmp(argv[i], "--version") == 0) {
            puts("convoy new " CONVOY_VERSION);
            return STATUS_DONE;
        }
        if (argv[i][0] == '-') {
            fprintf(stderr, "convoy new: unknown option '%s'; try convoy new --help\n", argv[i]);
            return STATUS_BAD_INPUT;
        }
    }
    if (argc != 2) {
        fputs("convoy new: give exactly one name; try convoy new --help\n", stderr);
        return STATUS_BAD_INPUT;
    }

    const char *fault = fault_of(argv[1]);

    if (fault) {
        fprintf(stderr, "convoy new: '%s' cannot name a module: %s\n", argv[1], fault);
        return STATUS_BAD_INPUT;
    }
    return write_project(argv[1]);
}
