/* Notices of who is on the bus. They wait in line with messages, so a module's last message comes
 * before the notice that it has gone. ipc_watch_destroy ends a watch, and so does disconnecting. */
#ifndef IPC_PRESENCE_H
#define IPC_PRESENCE_H

#include <ipc/bus.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Handlers must ignore values that they do not know: more may be added. */
typedef enum ipc_presence {
    IPC_MODULE_JOINED = 0,
    IPC_MODULE_READY = 1, /* it has begun to run or poll its loop */
    IPC_MODULE_LEFT = 2,  /* it disconnected */
    IPC_MODULE_DIED = 3,  /* its process or connection ended without that */
    IPC_CENTRAL_LOST = 4, /* our own connection ended; `module` is central's address */
} ipc_presence;

typedef void ipc_module_handler(const char *module, ipc_presence event, void *data);

/* Asks central. The modules that are already there, this one included, are reported first, and
 * again when the bus has rejoined after IPC_CENTRAL_LOST. */
IPC_API ipc_watch *ipc_watch_modules(ipc_bus *bus, ipc_module_handler *handler, void *data);

/* Members may be added at the end. */
typedef struct ipc_interest {
    const char *name;
    unsigned publishers;
    unsigned subscribers;
    unsigned responders;
} ipc_interest;

typedef void ipc_interest_handler(const ipc_interest *interest, void *data);

/* Asks central. Reports the present counts for a name, and then every change. */
IPC_API ipc_watch *ipc_watch_name(ipc_bus *bus, const char *name, ipc_interest_handler *handler,
                                  void *data);

#ifdef __cplusplus
}
#endif

#endif
