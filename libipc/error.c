#include "libipc/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static _Thread_local ipc_status last_status;
static _Thread_local char last_message[ERROR_MESSAGE_SIZE];

ipc_status ipc_error(void)
{
    return last_status;
}

const char *ipc_error_message(void)
{
    return last_message;
}

const char *ipc_status_text(ipc_status status)
{
    static const char *const texts[] = {
        [IPC_SUCCESS] = "success",
        [IPC_ERR_ARGUMENT] = "bad argument",
        [IPC_ERR_FORMAT] = "format error",
        [IPC_ERR_HOSTS] = "bad address",
        [IPC_ERR_UNREACHABLE] = "central unreachable",
        [IPC_ERR_IN_USE] = "name in use",
        [IPC_ERR_TIMEOUT] = "timed out",
        [IPC_ERR_REFUSED] = "refused",
        [IPC_ERR_CANCELLED] = "cancelled",
        [IPC_ERR_LOST] = "responder lost",
        [IPC_ERR_LIMIT] = "over a limit",
        [IPC_ERR_SYSTEM] = "system error",
        [IPC_ERR_PROTOCOL] = "protocol error",
    };

    return (size_t)status < sizeof texts / sizeof *texts ? texts[status] : "unknown error";
}

ipc_status fail(ipc_status status, const char *format, ...)
{
    char message[ERROR_MESSAGE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    memcpy(last_message, message, strlen(message) + 1);
    last_status = status;
    return status;
}

ipc_status fail_system(const char *action)
{
    return fail(IPC_ERR_SYSTEM, "cannot %s: %s", action, strerror(errno));
}

void *allocate(size_t size)
{
    void *memory = calloc(1, size);

    if (!memory) {
        fail(IPC_ERR_SYSTEM, "out of memory");
    }
    return memory;
}

void error_save(struct saved_error *saved)
{
    saved->status = last_status;
    memcpy(saved->message, last_message, strlen(last_message) + 1);
}

void error_restore(const struct saved_error *saved)
{
    last_status = saved->status;
    memcpy(last_message, saved->message, strlen(saved->message) + 1);
}
