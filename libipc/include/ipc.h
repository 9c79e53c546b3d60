/* The classic interface: that of Carnegie Mellon's IPC 3.9, on Convoy's bus. New code is better
 * served by <ipc/bus.h>, and the two kinds of module talk to each other. docs/migration.md lists
 * where the behaviour differs from the original's.
 *
 * Any thread or handler may call any function. Handlers run one thread at a time, and only inside
 * the listen functions and the blocking queries. Times are in milliseconds. Unless
 * IPC_setVerbosity says otherwise, an error ends the process with status 255. */
#ifndef _IPC_H
#define _IPC_H

#include <stdio.h>
#include <sys/select.h>

#ifdef __cplusplus
#define IPC_EXTERN_FUNCTION(rtn, args) extern "C" rtn args
extern "C" {
#else
#define IPC_EXTERN_FUNCTION(rtn, args) extern rtn args
#endif

#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

#define IPC_WAIT_FOREVER 0xFFFFFFFF
#define IPC_VARIABLE_LENGTH 0xFFFFFFFF
#define IPC_FIXED_LENGTH 0xFFFFFFFE
#define TRIGGER_FOREVER (-1)
#define NUM_ERRORS 12

typedef enum {
    IPC_Error,
    IPC_OK,
    IPC_Timeout
} IPC_RETURN_TYPE;

typedef enum {
    IPC_Silent,
    IPC_Print_Warnings,
    IPC_Print_Errors,
    IPC_Exit_On_Errors
} IPC_VERBOSITY_TYPE;

typedef enum {
    IPC_No_Error,
    IPC_Not_Connected,
    IPC_Not_Initialized,
    IPC_Message_Not_Defined,
    IPC_Not_Fixed_Length,
    IPC_Message_Lengths_Differ,
    IPC_Argument_Out_Of_Range,
    IPC_Null_Argument,
    IPC_Illegal_Formatter,
    IPC_Mismatched_Formatter,
    IPC_Wrong_Buffer_Length,
    IPC_Communication_Error
} IPC_ERROR_TYPE;

typedef void *BYTE_ARRAY;

typedef struct {
    unsigned int length;
    BYTE_ARRAY content;
} IPC_VARCONTENT_TYPE, *IPC_VARCONTENT_PTR;

typedef struct _X_IPC_REF *MSG_INSTANCE;
typedef struct _X_IPC_CONTEXT *IPC_CONTEXT_PTR;
typedef const struct _FORMAT_TYPE *FORMATTER_PTR;
typedef void *TIMER_REF;

/* `callData` is the handler's to free. Every block in it comes from a malloc of its own. */
typedef void (*HANDLER_TYPE)(MSG_INSTANCE msgInstance, BYTE_ARRAY callData, void *clientData);
typedef void (*HANDLER_DATA_TYPE)(MSG_INSTANCE msgInstance, void *callData, void *clientData);
typedef void (*FD_HANDLER_TYPE)(int fd, void *clientData);
typedef void (*CONNECT_HANDLE_TYPE)(const char *moduleName, void *clientData);
typedef void (*CHANGE_HANDLE_TYPE)(const char *msgName, int numHandlers, void *clientData);
typedef void (*TIMER_HANDLER_TYPE)(void *clientData, unsigned long currentTime,
                                   unsigned long scheduledTime);

/* Errors. All threads share IPC_errno, and success does not reset it. */

extern IPC_ERROR_TYPE IPC_errno;

IPC_RETURN_TYPE IPC_setVerbosity(IPC_VERBOSITY_TYPE verbosity);
void IPC_perror(const char *msg);

/* Connecting. `serverName` is "host", "host:port" or a context of hosts.info; NULL means
 * $CENTRALHOST, else the robot's own context, else this machine. Connecting to a second central
 * makes a new context the current one, and every other call acts on the current context. */

IPC_RETURN_TYPE IPC_initialize(void);
IPC_RETURN_TYPE IPC_connect(const char *taskName);
IPC_RETURN_TYPE IPC_connectModule(const char *taskName, const char *serverName);
IPC_RETURN_TYPE IPC_connectNoListen(const char *taskName);
IPC_RETURN_TYPE IPC_connectModuleNoListen(const char *taskName, const char *serverName);
IPC_RETURN_TYPE IPC_disconnect(void);
int IPC_isConnected(void);
int IPC_isModuleConnected(const char *moduleName);
IPC_CONTEXT_PTR IPC_getContext(void);
IPC_RETURN_TYPE IPC_setContext(IPC_CONTEXT_PTR context);

/* For another event loop: listen whenever one of these is readable. */
fd_set IPC_getConnections(void);

/* Definitions are shared by all modules, and the latest one holds. `length` is IPC_VARIABLE_LENGTH
 * or a count of bytes; a NULL format means raw bytes. Formatters are never freed. */

IPC_RETURN_TYPE IPC_defineMsg(const char *msgName, unsigned int length, const char *formatString);
int IPC_isMsgDefined(const char *msgName);
IPC_RETURN_TYPE IPC_defineFormat(const char *formatName, const char *formatString);
FORMATTER_PTR IPC_parseFormat(const char *formatString);
FORMATTER_PTR IPC_msgFormatter(const char *msgName);
FORMATTER_PTR IPC_msgInstanceFormatter(MSG_INSTANCE msgInstance);
IPC_RETURN_TYPE IPC_checkMsgFormats(const char *msgName, const char *formatString);

/* Publishing and subscribing. The ...Data functions take and give C values; the others, marshalled
 * bytes. `dataptr` points at the value, so for the format "string" it is a char **. */

IPC_RETURN_TYPE IPC_publish(const char *msgName, unsigned int length, BYTE_ARRAY content);
IPC_RETURN_TYPE IPC_publishVC(const char *msgName, IPC_VARCONTENT_PTR varcontent);
IPC_RETURN_TYPE IPC_publishFixed(const char *msgName, BYTE_ARRAY content);
IPC_RETURN_TYPE IPC_publishData(const char *msgName, void *dataptr);
IPC_RETURN_TYPE IPC_subscribe(const char *msgName, HANDLER_TYPE handler, void *clientData);
IPC_RETURN_TYPE IPC_subscribeData(const char *msgName, HANDLER_DATA_TYPE handler, void *clientData);
IPC_RETURN_TYPE IPC_unsubscribe(const char *msgName, HANDLER_TYPE handler);
int IPC_numHandlers(const char *msgName);
const char *IPC_msgInstanceName(MSG_INSTANCE msgInstance);
unsigned int IPC_dataLength(MSG_INSTANCE msgInstance);

/* Receiving. IPC_listen handles at most one message; IPC_listenClear goes on until 5 ms pass in
 * quiet, IPC_listenWait until the time is up, and IPC_dispatch until the connection ends. */

IPC_RETURN_TYPE IPC_listen(unsigned int timeoutMSecs);
IPC_RETURN_TYPE IPC_handleMessage(unsigned int timeoutMSecs);
IPC_RETURN_TYPE IPC_listenClear(unsigned int timeoutMSecs);
IPC_RETURN_TYPE IPC_listenWait(unsigned int timeoutMSecs);
IPC_RETURN_TYPE IPC_dispatch(void);
IPC_RETURN_TYPE IPC_subscribeFD(int fd, FD_HANDLER_TYPE handler, void *clientData);
IPC_RETURN_TYPE IPC_unsubscribeFD(int fd, FD_HANDLER_TYPE handler);

/* How many deliveries may be unfinished at once; how many of one message may wait, the oldest
 * giving way; and which of those waiting, in every module, go first. */
IPC_RETURN_TYPE IPC_setCapacity(int capacity);
IPC_RETURN_TYPE IPC_setMsgQueueLength(const char *msgName, int queueLength);
IPC_RETURN_TYPE IPC_setMsgPriority(const char *msgName, int priority);

/* Queries. Any message can be one: it goes to the earliest subscriber, who responds with any
 * message. The reply is the asker's to free; an IPC_queryNotify... handler gets it marshalled. */

IPC_RETURN_TYPE IPC_queryResponse(const char *msgName, unsigned int length, BYTE_ARRAY content,
                                  BYTE_ARRAY *replyHandle, unsigned int timeoutMsecs);
IPC_RETURN_TYPE IPC_queryResponseVC(const char *msgName, IPC_VARCONTENT_PTR varcontent,
                                    BYTE_ARRAY *replyHandle, unsigned int timeoutMsecs);
IPC_RETURN_TYPE IPC_queryResponseData(const char *msgName, void *dataptr, void **replyData,
                                      unsigned int timeoutMsecs);
IPC_RETURN_TYPE IPC_queryNotify(const char *msgName, unsigned int length, BYTE_ARRAY content,
                                HANDLER_TYPE handler, void *clientData);
IPC_RETURN_TYPE IPC_queryNotifyVC(const char *msgName, IPC_VARCONTENT_PTR varcontent,
                                  HANDLER_TYPE handler, void *clientData);
IPC_RETURN_TYPE IPC_queryNotifyData(const char *msgName, void *dataptr, HANDLER_TYPE handler,
                                    void *clientData);
IPC_RETURN_TYPE IPC_respond(MSG_INSTANCE msgInstance, const char *msgName, unsigned int length,
                            BYTE_ARRAY content);
IPC_RETURN_TYPE IPC_respondVC(MSG_INSTANCE msgInstance, const char *msgName,
                              IPC_VARCONTENT_PTR varcontent);
IPC_RETURN_TYPE IPC_respondData(MSG_INSTANCE msgInstance, const char *msgName, void *dataptr);

/* Keeps the instance, and its share of the capacity, until it is responded to. */
IPC_RETURN_TYPE IPC_delayResponse(MSG_INSTANCE msgInstance);

/* Timers. One that is added without a reference replaces another with the same handler. */

IPC_RETURN_TYPE IPC_addTimer(unsigned long tdelay, long count, TIMER_HANDLER_TYPE handler,
                             void *clientData);
IPC_RETURN_TYPE IPC_addTimerGetRef(unsigned long tdelay, long count, TIMER_HANDLER_TYPE handler,
                                   void *clientData, TIMER_REF *timerRef);
IPC_RETURN_TYPE IPC_addOneShotTimer(long tdelay, TIMER_HANDLER_TYPE handler, void *clientData);
IPC_RETURN_TYPE IPC_addPeriodicTimer(long tdelay, TIMER_HANDLER_TYPE handler, void *clientData);
IPC_RETURN_TYPE IPC_removeTimer(TIMER_HANDLER_TYPE handler);
IPC_RETURN_TYPE IPC_removeTimerByRef(TIMER_REF timerRef);

/* Notices of later events. They wait in line with messages; the newest handler runs first. */

IPC_RETURN_TYPE IPC_subscribeConnect(CONNECT_HANDLE_TYPE handler, void *clientData);
IPC_RETURN_TYPE IPC_subscribeDisconnect(CONNECT_HANDLE_TYPE handler, void *clientData);
IPC_RETURN_TYPE IPC_unsubscribeConnect(CONNECT_HANDLE_TYPE handler);
IPC_RETURN_TYPE IPC_unsubscribeDisconnect(CONNECT_HANDLE_TYPE handler);
IPC_RETURN_TYPE IPC_subscribeHandlerChange(const char *msgName, CHANGE_HANDLE_TYPE handler,
                                           void *clientData);
IPC_RETURN_TYPE IPC_unsubscribeHandlerChange(const char *msgName, CHANGE_HANDLE_TYPE handler);

/* Values. IPC_freeData releases what IPC_unmarshall and IPC_readData allocate, and
 * IPC_freeDataElements what IPC_unmarshallData puts into the caller's storage. */

IPC_RETURN_TYPE IPC_marshall(FORMATTER_PTR formatter, void *dataptr, IPC_VARCONTENT_PTR varcontent);
IPC_RETURN_TYPE IPC_unmarshall(FORMATTER_PTR formatter, BYTE_ARRAY byteArray, void **dataHandle);
IPC_RETURN_TYPE IPC_unmarshallData(FORMATTER_PTR formatter, BYTE_ARRAY byteArray, void *dataHandle,
                                   int dataSize);
void IPC_freeByteArray(BYTE_ARRAY byteArray);
IPC_RETURN_TYPE IPC_freeData(FORMATTER_PTR formatter, void *dataptr);
IPC_RETURN_TYPE IPC_freeDataElements(FORMATTER_PTR formatter, void *dataptr);
IPC_RETURN_TYPE IPC_printData(FORMATTER_PTR formatter, FILE *stream, void *dataptr);
IPC_RETURN_TYPE IPC_readData(FORMATTER_PTR formatter, FILE *stream, void **dataHandle);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif

#ifdef __cplusplus
}
#endif

#endif
