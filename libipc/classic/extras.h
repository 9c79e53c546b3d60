/* Symbols that <ipc.h> does not declare, but that old programs declare for themselves and use. */
#pragma once

#include <ipc.h>

#pragma GCC visibility push(default)

extern IPC_VERBOSITY_TYPE ipcVerbosity;

/* `proc` is called, already disconnected, wherever the library would end the process. */
void x_ipcRegisterExitProc(void (*proc)(void));

/* The set of IPC_getConnections, kept up to date, and the highest descriptor in it. */
fd_set *x_ipcGetConnections(void);
int x_ipcGetMaxConnection(void);

/* The clock of the timers. */
unsigned long x_ipc_timeInMsecs(void);

/* With 0, for a forked child: lets go of the parent's connections, and leaves them undisturbed. */
void x_ipcCloseInternal(int informServer);

int formatsEqual(FORMATTER_PTR first, FORMATTER_PTR second);
long IPC_getPID(void);

#pragma GCC visibility pop
