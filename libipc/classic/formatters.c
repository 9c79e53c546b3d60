#include "libipc/classic/formatters.h"

#include "formats/tree.h"
#include "libipc/classic/client.h"

#include <stdlib.h>

struct binding {
    const char *text;
    char name[];
};

static struct table formatters;
static struct table bindings;

struct known_format *formatter_of(const char *text)
{
    struct known_format *format = text ? table_get(&formatters, text_id(text)) : NULL;

    return format || !text ? format : formats_learn(&formatters, text);
}

/* `data` keeps central's last answer, which the text that is returned lies in. */
static const char *look_up(const char *name, void *data)
{
    const struct binding *binding = table_get(&bindings, text_id(name));
    struct frame frame = {.kind = FRAME_INQUIRE, .status = INQUIRY_BINDING};
    struct parcel **answer = data;

    if (binding || !library.context->client) {
        return binding ? binding->text : NULL;
    }

    struct client *client = require_client();

    parcel_destroy(*answer);
    *answer = client ? client_inquire(client, frame, name, NULL) : NULL;
    return *answer ? fields_text((*answer)->body, (*answer)->frame.length) : NULL;
}

bool formatter_parse(const char *text, const struct known_format **format)
{
    struct parcel *answer = NULL;
    const struct format_names names = {look_up, &answer};
    struct format_error error;

    *format = NULL;
    if (!text || !*text) {
        return true;
    }

    struct format *parsed = format_parse_prefix(text, &names, NULL, &error);

    parcel_destroy(answer);
    if (!parsed) {
        report(IPC_Illegal_Formatter, "\"%.200s\" at character %zu: %s", text, error.offset + 1,
               error.message);
    } else if (!(*format = formatter_of(format_text(parsed)))) {
        report_native();
    }
    format_destroy(parsed);
    return *format != NULL;
}

bool bindings_restore(ipc_bus *bus)
{
    const struct frame frame = {.kind = FRAME_BIND, .flags = FLAG_RESTORED};

    table_for_each(struct binding, binding, &bindings) {
        if (bus_request(bus, frame, FIELDS({.text = binding->name}, {.text = binding->text})) !=
            IPC_SUCCESS) {
            return false;
        }
    }
    return true;
}

void bindings_clear(void)
{
    table_for_each(struct binding, binding, &bindings) {
        free(binding);
    }
    table_finish(&bindings);
}

static bool bind_name(const char *name, const char *text)
{
    size_t name_size = strlen(name) + 1;
    struct binding *former = table_get(&bindings, text_id(name));
    struct binding *binding = allocate(sizeof *binding + name_size + strlen(text) + 1);

    if (!binding || !table_put(&bindings, text_id(name), binding)) {
        free(binding);
        report_native();
        return false;
    }
    free(former);
    memcpy(binding->name, name, name_size);
    binding->text = memcpy(binding->name + name_size, text, strlen(text) + 1);
    return true;
}

/* An old program may well have bound "uint8" or "int64", which are primitives now. */
static IPC_RETURN_TYPE check_synonym(const char *name, const char *text)
{
    const struct known_format *format;

    if (!formatter_parse(text, &format)) {
        return IPC_Error;
    }
    if (!format || format->size != format_primitive_find(name)->size) {
        return report(IPC_Illegal_Formatter, "'%s' is a primitive, and cannot mean \"%.200s\"",
                      name, text);
    }
    return IPC_OK;
}

IPC_RETURN_TYPE IPC_defineFormat(const char *formatName, const char *formatString)
{
    ENTER_OR_RETURN(IPC_Error);
    if (!require_name(formatName, "format") || !require_argument(formatString, "the format") ||
        !require_initialised(IPC_Not_Connected)) {
        return IPC_Error;
    }
    if (format_primitive_find(formatName)) {
        return check_synonym(formatName, formatString);
    }
    if (library.context->client) {
        struct client *client = require_client();

        if (!client ||
            !client_request(client, (struct frame){.kind = FRAME_BIND}, formatName, formatString)) {
            return IPC_Error;
        }
    }
    return bind_name(formatName, formatString) ? IPC_OK : IPC_Error;
}

FORMATTER_PTR IPC_parseFormat(const char *formatString)
{
    const struct known_format *format = NULL;

    ENTER_OR_RETURN(NULL);
    if (formatString && *formatString && require_initialised(IPC_Not_Initialized)) {
        formatter_parse(formatString, &format);
    }
    return to_formatter(format);
}

int formatsEqual(FORMATTER_PTR first, FORMATTER_PTR second)
{
    return first == second;
}
