/* Check tests that register themselves. Each runs in a process of its own, inside an empty
 * working directory that is removed afterwards. Arguments to a test program pick the tests whose
 * names contain one of them. */
#pragma once

#include <check.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#define TEST(name) DECLARE_TEST(name, false)

/* A test that reads public data, and is reported as skipped where ../shared is absent. */
#define TEST_ON_SHARED_DATA(name) DECLARE_TEST(name, true)

#define DECLARE_TEST(name, needs_shared)                                                           \
    static void name(int iteration);                                                               \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        static const TTest test = {#name, name, __FILE__, __LINE__};                               \
        test_register(&test, needs_shared);                                                        \
    }                                                                                              \
    static void name(int iteration)

#define assert_contains(text, part) test_assert_contains(text, part, __FILE__, __LINE__)

void test_register(const TTest *test, bool needs_shared);
void test_assert_contains(const char *text, const char *part, const char *file, int line);

/* Absolute paths of files in the source tree and in ../shared. Valid until the next call. */
const char *source_path(const char *relative);
const char *shared_path(const char *relative);

void write_file(const char *path, const char *text);
void write_bytes(const char *path, const void *bytes, size_t length);
