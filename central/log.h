/* The two places that the traffic log goes to, what each is set to show, and how a line looks. */
#pragma once

#include "formats/format.h"

#include <ipc/error.h>
#include <stdint.h>

/* Each is a letter of -l and -L. */
enum log_detail {
    LOG_MESSAGES = 1 << 0,
    LOG_STATUS = 1 << 1,
    LOG_TIMES = 1 << 2,
    LOG_DATA = 1 << 3,
    LOG_IGNORING = 1 << 4,
    LOG_HANDLING_TIME = 1 << 5,
    LOG_NUMBERS = 1 << 6,
    LOG_PARENTS = 1 << 7,
    LOG_BUFFERED = 1 << 8,
};

/* Takes one of -lLETTERS, -LLETTERS, -fFILE, -iMESSAGE and -IFILE, or records why not. */
bool log_is_option(const char *word);
ipc_status log_configure(const char *option);

/* Opens the file, if one is wanted and another or none is open. */
ipc_status log_open(void);

/* Whether either place shows all of these. */
bool log_wants(unsigned details);

/* Writes out what the turn has logged. */
void log_flush(void);

struct log_entry {
    unsigned needs; /* details */
    const char *kind;
    const char *name;
    bool is_internal;
    uint64_t number; /* each of these may be 0 or NULL */
    uint64_t parent;
    const char *sender;
    const char *receiver;
    const char *state;
    int64_t began; /* on the monotonic clock, if this ends something */
    int64_t stamp; /* when it happened, if not now */
    const struct format *format;
    struct format_bytes value;
};

void log_write(const struct log_entry *entry);
__attribute__((format(printf, 1, 2))) void log_status(const char *format, ...);
