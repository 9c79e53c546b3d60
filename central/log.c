#include "central/log.h"

#include "formats/print.h"
#include "formats/text.h"
#include "formats/tree.h"
#include "libipc/error.h"
#include "libipc/nanoseconds.h"
#include "libipc/table.h"
#include "libipc/wire/frame.h"

#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define LETTERS "mstdihrpf" /* in the order of enum log_detail */
#define DEFAULT_LETTERS "mstdh"

enum {
    RAW_BYTES_SHOWN = 16
};

struct sink {
    FILE *stream;
    unsigned details;
    bool has_failed;
};

static struct sink terminal;
static struct sink file;
static struct sink *const SINKS[] = {&terminal, &file, NULL};
static char *next_path; /* of a file that is yet to be opened */
static struct table ignored;

static ipc_status set_details(struct sink *sink, const char *option)
{
    unsigned details = 0;

    for (const char *at = option[2] ? option + 2 : DEFAULT_LETTERS; *at; at++) {
        int letter = tolower((unsigned char)*at);
        const char *known = strchr(LETTERS, letter);

        if (!known && letter != 'x' && letter != 'n') {
            return fail(IPC_ERR_ARGUMENT, "%s: '%c' is none of the letters " LETTERS "nx", option,
                        *at);
        }
        details |= known ? 1U << (known - LETTERS) : 0;
    }
    sink->details = strpbrk(option + 2, "xX") ? 0 : details;
    return IPC_SUCCESS;
}

static ipc_status ignore(const char *name)
{
    if (name_check(name, "message") != IPC_SUCCESS ||
        !table_put(&ignored, name_id(name), &ignored)) {
        return ipc_error();
    }
    return IPC_SUCCESS;
}

static char *trim(char *line)
{
    size_t length = strlen(line);

    while (length > 0 && isspace((unsigned char)line[length - 1])) {
        line[--length] = '\0';
    }
    return line + strspn(line, " \t");
}

static ipc_status ignore_listed(const char *path)
{
    char error[ERROR_MESSAGE_SIZE];
    char *text = text_read(path, error, sizeof error);
    ipc_status status = text ? IPC_SUCCESS : fail(IPC_ERR_ARGUMENT, "%s", error);
    char *rest = text;

    for (int number = 1; rest && status == IPC_SUCCESS; number++) {
        const char *name = trim(strsep(&rest, "\n"));

        if (*name && ignore(name) != IPC_SUCCESS) {
            status = fail(ipc_error(), "%s:%d: %s", path, number, ipc_error_message());
        }
    }
    free(text);
    return status;
}

bool log_is_option(const char *word)
{
    return word[0] == '-' && word[1] != '\0' && strchr("lLfiI", word[1]);
}

ipc_status log_configure(const char *option)
{
    const char *value = option + 2;

    if (option[1] == 'l' || option[1] == 'L') {
        terminal.stream = stdout;
        return set_details(option[1] == 'l' ? &terminal : &file, option);
    }
    if (*value == '\0') {
        return fail(IPC_ERR_ARGUMENT, "%s needs a value, with no space before it", option);
    }
    if (option[1] == 'f') {
        free(next_path);
        next_path = strdup(value);
        return next_path ? IPC_SUCCESS : fail_system("keep the log's name");
    }
    return option[1] == 'i' ? ignore(value) : ignore_listed(value);
}

ipc_status log_open(void)
{
    if (file.details == 0 || (file.stream && !next_path)) {
        return IPC_SUCCESS;
    }

    time_t now = time(NULL);
    char text[64];

    snprintf(text, sizeof text, "x_ipc.log.%lld", (long long)now);

    const char *path = next_path ? next_path : text;
    FILE *stream = fopen(path, "ae");
    ipc_status status =
        stream ? IPC_SUCCESS : fail(IPC_ERR_SYSTEM, "cannot write %s: %s", path, strerror(errno));

    free(next_path);
    next_path = NULL;
    if (!stream) {
        file.details = file.stream ? file.details : 0;
        return status;
    }
    if (file.stream) {
        fclose(file.stream);
    }
    file = (struct sink){.stream = stream, .details = file.details};
    strftime(text, sizeof text, "%Y-%m-%d %H:%M:%S %z", localtime(&now));
    fprintf(stream, "Convoy central " CONVOY_VERSION ", traffic log version 1, %s\n", text);
    fflush(stream);
    return IPC_SUCCESS;
}

static bool shows(const struct sink *sink, unsigned details)
{
    return sink->stream && (sink->details & details) == details;
}

bool log_wants(unsigned details)
{
    return shows(&terminal, details) || shows(&file, details);
}

/* A log that cannot be written is no reason to stop the bus. */
void log_flush(void)
{
    for (struct sink *const *at = SINKS; *at; at++) {
        struct sink *sink = *at;

        if (!sink->stream || sink->details == 0) {
            continue;
        }
        if (!shows(sink, LOG_BUFFERED)) {
            fflush(sink->stream);
        }
        if (ferror(sink->stream) && !sink->has_failed) {
            sink->has_failed = true;
            fprintf(stderr, "central: some of the log is lost, since %s cannot be written\n",
                    sink == &file ? "its file" : "the standard output");
        }
    }
}

/* Names come from modules, and must not be able to forge a line or steer a terminal. */
static void write_plainly(FILE *stream, const char *text)
{
    for (; *text; text++) {
        fputc(iscntrl((unsigned char)*text) ? '?' : *text, stream);
    }
}

static void write_time(const struct sink *sink, int64_t stamp)
{
    struct timespec now;
    struct tm local;

    if (!shows(sink, LOG_TIMES)) {
        return;
    }
    clock_gettime(CLOCK_REALTIME, &now);

    int64_t age = stamp > 0 ? monotonic_now() - stamp : 0;
    int64_t then = now.tv_sec * SECOND + now.tv_nsec - (age > 0 ? age : 0);

    localtime_r(&(time_t){then / SECOND}, &local);
    fprintf(sink->stream, " %2d:%02d:%02d.%02d", local.tm_hour, local.tm_min, local.tm_sec,
            (int)(then % SECOND / (10 * MILLISECOND)));
}

static void *take_from_pool(size_t size, void *pool)
{
    return format_pool_allocate(pool, size);
}

static void write_raw(FILE *stream, struct format_bytes value)
{
    fprintf(stream, "%zu bytes:", value.length);
    for (size_t i = 0; i < value.length && i < RAW_BYTES_SHOWN; i++) {
        fprintf(stream, " %02x", ((const unsigned char *)value.bytes)[i]);
    }
    fputs(value.length > RAW_BYTES_SHOWN ? " ...\n" : "\n", stream);
}

/* NULL if the bytes are not a value of the format. */
static char *text_of(const struct format *format, struct format_bytes bytes)
{
    struct format_pool pool = {0};
    const struct format_allocator allocator = {.allocate = take_from_pool, .data = &pool};
    bool may_fit = format && bytes.length >= format_root(format)->least_length;
    void *value = may_fit ? format_pool_allocate(&pool, format_size(format)) : NULL;
    char *text = NULL;
    size_t length;

    if (value && format_unmarshal(format, bytes, &allocator, value, NULL)) {
        FILE *stream = open_memstream(&text, &length);

        if (stream) {
            format_print(format, stream, value);
            fclose(stream);
        }
    }
    format_pool_finish(&pool);
    return text;
}

static void write_value(FILE *stream, const struct log_entry *entry)
{
    char *text = text_of(entry->format, entry->value);

    if (!text) {
        fputs("    ", stream);
        write_raw(stream, entry->value);
    }
    for (char *rest = text; rest && *rest;) {
        fputs("    ", stream);
        write_plainly(stream, strsep(&rest, "\n"));
        fputc('\n', stream);
    }
    free(text);
}

static void write_entry(const struct sink *sink, const struct log_entry *entry)
{
    char line[4 * NAME_MAX_LENGTH + 256];
    char number[32] = "";
    char parent[32] = "";

    if (entry->number && shows(sink, LOG_NUMBERS)) {
        snprintf(number, sizeof number, " {%llu}", (unsigned long long)entry->number);
    }
    if (entry->parent && shows(sink, LOG_PARENTS)) {
        snprintf(parent, sizeof parent, " [%llu]", (unsigned long long)entry->parent);
    }
    snprintf(line, sizeof line, "%-9s %15s%s%s: %10s %s %-15s", entry->kind, entry->name, number,
             parent, entry->sender ? entry->sender : "", entry->sender ? "-->" : "   ",
             entry->receiver);
    write_plainly(sink->stream, line);
    if (entry->state && shows(sink, LOG_STATUS)) {
        fputs(" (", sink->stream);
        write_plainly(sink->stream, entry->state);
        fputc(')', sink->stream);
    }
    write_time(sink, entry->stamp);
    if (entry->began > 0 && shows(sink, LOG_HANDLING_TIME)) {
        int64_t ended = entry->stamp > 0 ? entry->stamp : monotonic_now();

        fprintf(sink->stream, " after %.3f ms", (double)(ended - entry->began) / MILLISECOND);
    }
    fputc('\n', sink->stream);
    if (entry->value.length > 0 && shows(sink, LOG_DATA)) {
        write_value(sink->stream, entry);
    }
}

void log_write(const struct log_entry *entry)
{
    bool may_be_hidden = entry->is_internal || table_get(&ignored, name_id(entry->name));

    for (struct sink *const *sink = SINKS; *sink; sink++) {
        if (shows(*sink, entry->needs) && !(may_be_hidden && shows(*sink, LOG_IGNORING))) {
            write_entry(*sink, entry);
        }
    }
}

void log_status(const char *format, ...)
{
    char line[2 * NAME_MAX_LENGTH];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    for (struct sink *const *sink = SINKS; *sink; sink++) {
        if (shows(*sink, LOG_STATUS)) {
            write_plainly((*sink)->stream, line);
            write_time(*sink, 0);
            fputc('\n', (*sink)->stream);
        }
    }
}
