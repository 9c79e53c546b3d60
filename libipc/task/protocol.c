#include "libipc/task/protocol.h"

#include "libipc/error.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define TICKET "{uint64 task, uint32 attempt, double started} ticket"
#define GOAL_HEADER "uint32 version, " TICKET
#define PROGRESS_HEADER "uint32 version, string owner, " TICKET
#define ENDING_HEADER "uint32 version, string exception, string details, string task"

static ipc_status payload_init(struct payload *payload, const char *task, const char *member,
                               const char *header, const char *text)
{
    struct format_error error;

    if (!text) {
        return fail(IPC_ERR_ARGUMENT, "task %s has no %s format; use \"{}\" for none", task,
                    member);
    }
    payload->format = format_parse(text, NULL, &error);
    if (!payload->format) {
        return fail(IPC_ERR_FORMAT, "the %s format of task %s: %s", member, task, error.message);
    }

    const char *spelling = format_text(payload->format);
    int length;
    if (strcmp(spelling, "{}") == 0) {
        format_destroy(payload->format);
        payload->format = NULL;
        length = asprintf(&payload->envelope_format, "{%s}", header);
    } else {
        length = asprintf(&payload->envelope_format, "{%s, *%s %s}", header, spelling, member);
    }
    if (length < 0) {
        payload->envelope_format = NULL;
        return fail(IPC_ERR_SYSTEM, "out of memory for the formats of task %s", task);
    }
    return payload_copy(payload, &payload->zeros, NULL);
}

static void payload_finish(struct payload *payload)
{
    if (payload->format) {
        format_destroy(payload->format);
    }
    value_finish(&payload->zeros);
    free(payload->envelope_format);
}

const void *payload_of(const struct payload *payload, const void *const *member)
{
    return payload->format && *member ? *member : payload->zeros.data;
}

ipc_status payload_copy(const struct payload *payload, struct value *copy, const void *source)
{
    return payload->format ? value_copy(copy, payload->format, source) : IPC_SUCCESS;
}

ipc_status protocol_init(struct protocol *protocol, const char *name, const char *goal_format,
                         const char *result_format, const char *progress_format)
{
    if (!name || !*name) {
        return fail(IPC_ERR_ARGUMENT, "a task on the bus needs a name");
    }
    if (strlen(name) >= sizeof protocol->name) {
        return fail(IPC_ERR_LIMIT, "the name of task %.32s... is longer than %zu bytes", name,
                    sizeof protocol->name - 1);
    }
    snprintf(protocol->name, sizeof protocol->name, "%s", name);
    snprintf(protocol->progress_name, sizeof protocol->progress_name, "%s/progress", name);

    ipc_status status = payload_init(&protocol->goal, name, "goal", GOAL_HEADER, goal_format);
    if (status == IPC_SUCCESS) {
        status = payload_init(&protocol->result, name, "result", ENDING_HEADER, result_format);
    }
    if (status == IPC_SUCCESS) {
        status =
            payload_init(&protocol->progress, name, "progress", PROGRESS_HEADER, progress_format);
    }
    return status;
}

void protocol_finish(struct protocol *protocol)
{
    payload_finish(&protocol->goal);
    payload_finish(&protocol->result);
    payload_finish(&protocol->progress);
}

ipc_status protocol_check_version(const struct protocol *protocol, uint32_t version)
{
    if (version <= TASK_PROTOCOL_VERSION) {
        return IPC_SUCCESS;
    }
    return fail(IPC_ERR_PROTOCOL, "task %s was sent in version %u of the task protocol, not %d",
                protocol->name, version, TASK_PROTOCOL_VERSION);
}
