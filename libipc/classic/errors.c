/* IPC_errno, the verbosity, and what is printed. */
#include "libipc/classic/library.h"

#include <stdarg.h>
#include <string.h>

IPC_ERROR_TYPE IPC_errno = IPC_No_Error;
IPC_VERBOSITY_TYPE ipcVerbosity = IPC_Exit_On_Errors;

static const char *describe(IPC_ERROR_TYPE error)
{
    static const char *const texts[NUM_ERRORS] = {
        [IPC_No_Error] = "no error",
        [IPC_Not_Connected] = "not connected to central",
        [IPC_Not_Initialized] = "the library is not initialised",
        [IPC_Message_Not_Defined] = "the message is not defined",
        [IPC_Not_Fixed_Length] = "the message has no fixed length",
        [IPC_Message_Lengths_Differ] = "the length does not fit the message's definition",
        [IPC_Argument_Out_Of_Range] = "an argument is out of range",
        [IPC_Null_Argument] = "an argument is NULL or empty",
        [IPC_Illegal_Formatter] = "the format is illegal",
        [IPC_Mismatched_Formatter] = "the format does not match",
        [IPC_Wrong_Buffer_Length] = "the buffer's size is not the format's",
        [IPC_Communication_Error] = "communication failed",
    };

    return (unsigned)error < NUM_ERRORS ? texts[error] : "unknown error";
}

IPC_RETURN_TYPE report(IPC_ERROR_TYPE error, const char *format, ...)
{
    char cause[ERROR_MESSAGE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    IPC_errno = error;
    if (ipcVerbosity >= IPC_Print_Errors) {
        fprintf(stderr, "ERROR: %s: %s\n", describe(error), cause);
    }
    this_thread.must_exit |= ipcVerbosity == IPC_Exit_On_Errors;
    return IPC_Error;
}

IPC_RETURN_TYPE report_native(void)
{
    bool is_range = ipc_error() == IPC_ERR_LIMIT || ipc_error() == IPC_ERR_ARGUMENT;

    return report(is_range ? IPC_Argument_Out_Of_Range : IPC_Communication_Error, "%s",
                  ipc_error_message());
}

void warn(const char *format, ...)
{
    char text[ERROR_MESSAGE_SIZE];
    va_list arguments;

    if (ipcVerbosity >= IPC_Print_Warnings) {
        va_start(arguments, format);
        vsnprintf(text, sizeof text, format, arguments);
        va_end(arguments);
        fprintf(stderr, "WARNING: %s\n", text);
    }
}

bool require_argument(bool is_given, const char *what)
{
    if (!is_given) {
        report(IPC_Null_Argument, "%s", what);
    }
    return is_given;
}

bool require_name(const char *name, const char *what)
{
    if (!name || !*name) {
        report(IPC_Null_Argument, "the %s's name", what);
        return false;
    }
    if (name_check(name, what) != IPC_SUCCESS) {
        report_native();
        return false;
    }
    return true;
}

IPC_RETURN_TYPE IPC_setVerbosity(IPC_VERBOSITY_TYPE verbosity)
{
    ENTER_OR_RETURN(IPC_Error);
    if ((unsigned)verbosity > IPC_Exit_On_Errors) {
        return report(IPC_Argument_Out_Of_Range, "there is no verbosity %d", (int)verbosity);
    }
    ipcVerbosity = verbosity;
    return IPC_OK;
}

void IPC_perror(const char *msg)
{
    ENTER_OR_RETURN();
    fprintf(stderr, "%s%s%s\n", msg ? msg : "", msg && *msg ? ": " : "", describe(IPC_errno));
}
