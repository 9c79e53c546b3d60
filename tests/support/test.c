#include "tests/support/test.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    MAX_TESTS = 1024,
    TIMEOUT_SECONDS = 120
};

static struct entry {
    const TTest *test;
    bool needs_shared;
} entries[MAX_TESTS];
static int entry_count;

void test_register(const TTest *test, bool needs_shared)
{
    if (entry_count == MAX_TESTS) {
        abort();
    }
    entries[entry_count++] = (struct entry){test, needs_shared};
}

void test_assert_contains(const char *text, const char *part, const char *file, int line)
{
    ck_assert_msg(text && strstr(text, part), "%s:%d: \"%s\" does not contain \"%s\"", file, line,
                  text ? text : "(null)", part);
}

const char *source_path(const char *relative)
{
    static char path[PATH_MAX];

    snprintf(path, sizeof path, "%s/%s", SOURCE_ROOT, relative);
    return path;
}

const char *shared_path(const char *relative)
{
    static char path[PATH_MAX];

    snprintf(path, sizeof path, "%s/../shared/%s", SOURCE_ROOT, relative);
    return path;
}

void write_bytes(const char *path, const void *bytes, size_t length)
{
    FILE *file = fopen(path, "wb");

    ck_assert_msg(file, "cannot write %s", path);
    ck_assert_uint_eq(fwrite(bytes, 1, length, file), length);
    ck_assert_int_eq(fclose(file), 0);
}

void write_file(const char *path, const char *text)
{
    write_bytes(path, text, strlen(text));
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    return remove(path);
}

static bool run_in_check(const TTest *test, int number)
{
    Suite *suite = suite_create(test->file);
    TCase *tcase = tcase_create(test->name);
    SRunner *runner = srunner_create(suite);

    tcase_set_timeout(tcase, TIMEOUT_SECONDS);
    tcase_add_test(tcase, test);
    suite_add_tcase(suite, tcase);
    srunner_run_all(runner, CK_SILENT);

    TestResult **results = srunner_results(runner);
    bool passed = tr_rtype(results[0]) == CK_PASS;

    printf("%s %d - %s\n", passed ? "ok" : "not ok", number, test->name);
    if (!passed) {
        printf("# %s:%d: %s\n", tr_lfile(results[0]) ? tr_lfile(results[0]) : test->file,
               tr_lno(results[0]), tr_msg(results[0]));
    }
    free(results);
    srunner_free(runner);
    return passed;
}

static bool run(const struct entry *entry, int number)
{
    char folder[] = "/tmp/convoy-test-XXXXXX";

    if (entry->needs_shared && access(shared_path("data"), R_OK) != 0) {
        printf("ok %d - %s # SKIP ../shared is absent\n", number, entry->test->name);
        return true;
    }
    if (!mkdtemp(folder) || chdir(folder) != 0) {
        printf("not ok %d - %s\n# cannot make %s\n", number, entry->test->name, folder);
        return false;
    }

    bool passed = run_in_check(entry->test, number);

    nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    return passed;
}

static bool is_picked(const char *name, int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        if (strstr(name, argv[i])) {
            return true;
        }
    }
    return argc == 1;
}

int main(int argc, char **argv)
{
    int count = 0;
    int failures = 0;

    setvbuf(stdout, NULL, _IOLBF, 0);
    for (int i = 0; i < entry_count; i++) {
        if (is_picked(entries[i].test->name, argc, argv)) {
            failures += !run(&entries[i], ++count);
        }
    }
    printf("1..%d\n", count);
    return failures > 0;
}
