/* Errors. A call that fails returns NULL or a status other than IPC_SUCCESS, and leaves the status
 * and a sentence naming the cause for its thread to fetch. The library never prints or exits. */
#ifndef IPC_ERROR_H
#define IPC_ERROR_H

#define IPC_API __attribute__((visibility("default")))

#ifdef __cplusplus
extern "C" {
#endif

typedef enum ipc_status {
    IPC_SUCCESS = 0,
    IPC_ERR_ARGUMENT = 1,    /* the call itself is wrong */
    IPC_ERR_FORMAT = 2,      /* a bad format, a clash of formats, or a value that does not fit */
    IPC_ERR_HOSTS = 3,       /* a bad address or hosts.info, or an unknown context */
    IPC_ERR_UNREACHABLE = 4, /* no central answers at the address, or it has gone */
    IPC_ERR_IN_USE = 5,      /* another module holds the name */
    IPC_ERR_TIMEOUT = 6,
    IPC_ERR_REFUSED = 7,
    IPC_ERR_CANCELLED = 8,
    IPC_ERR_LOST = 9,      /* the responder went away before it answered */
    IPC_ERR_LIMIT = 10,    /* a stated limit was passed */
    IPC_ERR_SYSTEM = 11,   /* out of memory or descriptors, or a system call failed */
    IPC_ERR_PROTOCOL = 12, /* the other side does not speak our protocol */
} ipc_status;

/* The last failure in this thread. Success does not reset it. */
IPC_API ipc_status ipc_error(void);
IPC_API const char *ipc_error_message(void);

/* A word or two for a status, such as "timed out". */
IPC_API const char *ipc_status_text(ipc_status status);

#ifdef __cplusplus
}
#endif

#endif
