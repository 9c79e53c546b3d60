/* The calls that work on the program's values and bytes. */
#include "formats/print.h"
#include "libipc/classic/content.h"
#include "libipc/classic/formatters.h"
#include "libipc/classic/values.h"

#include <stdlib.h>
#include <string.h>

IPC_RETURN_TYPE IPC_marshall(FORMATTER_PTR formatter, void *dataptr, IPC_VARCONTENT_PTR varcontent)
{
    const struct known_format *format = from_formatter(formatter);
    struct payload payload = {0};

    ENTER_OR_RETURN(IPC_Error);
    if (!require_initialised(IPC_Not_Initialized) || !require_argument(varcontent, "varcontent") ||
        !require_argument(dataptr || !format || format->size == 0, "the data")) {
        return IPC_Error;
    }
    *varcontent = (IPC_VARCONTENT_TYPE){0};
    if (format && payload_of_value(&payload, format, dataptr, "IPC_marshall") != IPC_SUCCESS) {
        return report(IPC_Argument_Out_Of_Range, "%s", ipc_error_message());
    }
    if (payload.length == 0) {
        return IPC_OK;
    }
    if (!(varcontent->content = malloc(payload.length))) {
        return report(IPC_Communication_Error, "out of memory");
    }
    payload_write(&payload, varcontent->content);
    varcontent->length = (unsigned)payload.length;
    content_forget(varcontent->content);
    return IPC_OK;
}

static IPC_RETURN_TYPE unmarshal(const struct known_format *format, const void *bytes, void *value)
{
    struct format_error error;

    if (format->size == 0) {
        return IPC_OK;
    }
    if (!require_argument(bytes, "the byte array")) {
        return IPC_Error;
    }
    if (!content_unmarshal(format, bytes, value, &error)) {
        return report(IPC_Mismatched_Formatter, "the bytes are not %.200s: %s", format->text,
                      error.message);
    }
    return IPC_OK;
}

IPC_RETURN_TYPE IPC_unmarshall(FORMATTER_PTR formatter, BYTE_ARRAY byteArray, void **dataHandle)
{
    const struct known_format *format = from_formatter(formatter);

    ENTER_OR_RETURN(IPC_Error);
    if (!require_initialised(IPC_Not_Initialized) || !require_argument(dataHandle, "dataHandle")) {
        return IPC_Error;
    }
    *dataHandle = NULL;
    if (!format) {
        return IPC_OK;
    }

    void *value = allocate(format->size ? format->size : 1);

    if (!value) {
        return report_native();
    }
    if (unmarshal(format, byteArray, value) != IPC_OK) {
        free(value);
        return IPC_Error;
    }
    *dataHandle = value;
    return IPC_OK;
}

IPC_RETURN_TYPE IPC_unmarshallData(FORMATTER_PTR formatter, BYTE_ARRAY byteArray, void *dataHandle,
                                   int dataSize)
{
    const struct known_format *format = from_formatter(formatter);

    ENTER_OR_RETURN(IPC_Error);
    if (!require_initialised(IPC_Not_Initialized) || !require_argument(format, "the formatter") ||
        !require_argument(dataHandle, "dataHandle")) {
        return IPC_Error;
    }
    if ((size_t)dataSize != format->size) {
        return report(IPC_Wrong_Buffer_Length, "%.200s takes %zu bytes, not %d", format->text,
                      format->size, dataSize);
    }
    return unmarshal(format, byteArray, dataHandle);
}

void IPC_freeByteArray(BYTE_ARRAY byteArray)
{
    content_forget(byteArray);
    free(byteArray);
}

static bool require_both_or_neither(FORMATTER_PTR formatter, const void *value)
{
    return require_initialised(IPC_Not_Initialized) &&
           require_argument(!formatter == !value, formatter ? "the data" : "the formatter");
}

IPC_RETURN_TYPE IPC_freeDataElements(FORMATTER_PTR formatter, void *dataptr)
{
    ENTER_OR_RETURN(IPC_Error);
    if (!require_both_or_neither(formatter, dataptr)) {
        return IPC_Error;
    }
    if (formatter) {
        value_free_parts(from_formatter(formatter), dataptr);
    }
    return IPC_OK;
}

IPC_RETURN_TYPE IPC_freeData(FORMATTER_PTR formatter, void *dataptr)
{
    IPC_RETURN_TYPE result = IPC_freeDataElements(formatter, dataptr);

    if (result == IPC_OK) {
        free(dataptr);
    }
    return result;
}

/* A stream may block, so these two let go of the lock while they use it. */

IPC_RETURN_TYPE IPC_printData(FORMATTER_PTR formatter, FILE *stream, void *dataptr)
{
    ENTER_OR_RETURN(IPC_Error);
    if (!require_both_or_neither(formatter, dataptr) || !require_argument(stream, "the stream")) {
        return IPC_Error;
    }
    if (formatter) {
        library_unlock();
        format_print(from_formatter(formatter)->parsed, stream, dataptr);
        library_lock();
    }
    return IPC_OK;
}

IPC_RETURN_TYPE IPC_readData(FORMATTER_PTR formatter, FILE *stream, void **dataHandle)
{
    const struct known_format *format = from_formatter(formatter);
    struct format_error error;

    ENTER_OR_RETURN(IPC_Error);
    if (!require_argument(stream, "the stream") || !require_argument(dataHandle, "dataHandle")) {
        return IPC_Error;
    }
    library_unlock();
    *dataHandle = format ? value_read(format->parsed, stream, &error) : NULL;
    library_lock();
    if (format && !*dataHandle) {
        return report(IPC_Mismatched_Formatter, "the text is not %.200s: at character %zu: %s",
                      format->text, error.offset + 1, error.message);
    }
    return IPC_OK;
}
