/* Times marshalling against a memcpy of as many bytes. The three take turns in short batches, and
 * each is given its median, so that other load on the machine falls on all alike. */
#include "formats/format.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    BEAMS = 361,
    BATCH = 1000,
    ROUNDS = 1001,
    ROOM = 2048,
};

#define HEADER "double time, uint32 sequence, float first_angle, float step, int32 count"

struct header {
    double time;
    uint32_t sequence;
    float first_angle;
    float step;
    int32_t count;
};

/* In one block, so that every run has the same distances between sources and targets. */
static struct {
    alignas(4096) struct {
        struct header header;
        float ranges[BEAMS];
    } fixed;
    alignas(64) uint8_t bytes[ROOM];
    alignas(4096) uint8_t value[ROOM];
} memory = {.fixed.header.count = BEAMS};

static const struct {
    struct header header;
    const float *ranges;
    const char *frame;
} variable = {{.count = BEAMS}, memory.fixed.ranges, "front_laser"};

struct trial {
    const struct format *format;
    const void *value;
    size_t length;
};

typedef bool operation(const struct trial *trial);

static bool copy(const struct trial *trial)
{
    memcpy(memory.bytes, &memory.fixed, trial->length);
    return true;
}

static bool marshal(const struct trial *trial)
{
    size_t length;

    if (!format_measure(trial->format, trial->value, &length, NULL)) {
        return false;
    }
    format_marshal(trial->format, trial->value, memory.bytes);
    return true;
}

static void *allocate(size_t size, void *data)
{
    uint8_t **next = data;
    void *block = *next;

    *next += (size + 63) / 64 * 64;
    return block;
}

static bool unmarshal(const struct trial *trial)
{
    uint8_t *next = memory.value + 64;
    struct format_allocator arena = {allocate, .data = &next};
    struct format_bytes input = {memory.bytes, .length = trial->length};

    return format_unmarshal(trial->format, input, &arena, memory.value, NULL);
}

static double now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

static double time_batch(operation *operate, const struct trial *trial)
{
    double start = now();

    for (int i = 0; i < BATCH; i++) {
        if (!operate(trial)) {
            abort();
        }
        __asm__ volatile("" : : : "memory");
    }
    return (now() - start) / BATCH;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double times[ROUNDS])
{
    qsort(times, ROUNDS, sizeof *times, compare);
    return times[ROUNDS / 2];
}

static void report(const char *title, const char *text, const void *value)
{
    static double times[3][ROUNDS];
    struct format *format = format_parse(text, NULL, NULL);
    struct trial trial = {format, .value = value};

    if (!format || !format_measure(format, value, &trial.length, NULL)) {
        abort();
    }
    for (int i = 0; i < ROUNDS; i++) {
        times[0][i] = time_batch(copy, &trial);
        times[1][i] = time_batch(marshal, &trial);
        times[2][i] = time_batch(unmarshal, &trial);
    }

    double copying = median(times[0]);
    double writing = median(times[1]);
    double reading = median(times[2]);

    printf("%-26s %5zu %6.1f ns %6.1f ns %5.2fx %6.1f ns %5.2fx\n", title, trial.length, copying,
           writing, writing / copying, reading, reading / copying);
    format_destroy(format);
}

int main(void)
{
    printf("%-26s %5s %9s %16s %16s\n", "361 floats and a header", "bytes", "memcpy",
           "measure+marshal", "unmarshal");
    report("fixed array", "{" HEADER ", [float:361] ranges}", &memory.fixed);
    report("variable array", "{" HEADER ", <float:count> ranges}", &variable);
    report("variable array and string", "{" HEADER ", <float:count> ranges, string frame}",
           &variable);
    return 0;
}
