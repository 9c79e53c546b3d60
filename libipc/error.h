#pragma once

#include <ipc/error.h>
#include <stddef.h>

enum {
    ERROR_MESSAGE_SIZE = 1024
};

/* Records the thread's error, and returns its status. The arguments may quote the last message. */
__attribute__((format(printf, 2, 3))) ipc_status fail(ipc_status status, const char *format, ...);

/* IPC_ERR_SYSTEM, with errno's text after `action`. */
ipc_status fail_system(const char *action);

/* As calloc, but records the failure. */
void *allocate(size_t size);

/* For clean-up, which must not hide the failure that led to it. */
struct saved_error {
    ipc_status status;
    char message[ERROR_MESSAGE_SIZE];
};

void error_save(struct saved_error *saved);
void error_restore(const struct saved_error *saved);
