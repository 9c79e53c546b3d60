#include "central/classic_requests.h"

#include "central/definitions.h"
#include "central/outgoing.h"
#include "central/registry.h"

static ipc_status set_handlers(struct session *session, const struct frame *frame)
{
    struct role *role = table_get(&session->roles, frame->tag);

    if (!role || role->kind != ROLE_SUBSCRIBER || frame->detail > UINT16_MAX) {
        return fail(IPC_ERR_LIMIT, "a subscription stands for at most %d handlers", UINT16_MAX);
    }
    registry_set_handlers(role, (unsigned)frame->detail);
    return IPC_SUCCESS;
}

static void answer_inquiry(struct session *session, enum inquiry inquiry, const char *name)
{
    struct central *central = session->central;
    struct frame done = {.kind = FRAME_DONE};
    const char *text = NULL;

    if (inquiry == INQUIRY_MODULE) {
        done.detail = registry_has_module(central, name);
    } else if (inquiry == INQUIRY_HANDLERS) {
        done.detail = registry_count_handlers(central, name);
    } else {
        text = definitions_binding(central, name);
    }
    send_fields(session, done, FIELDS({.text = text}));
}

/* Whether central has heard of the same thing since it started. */
static bool is_known(struct central *central, enum frame_kind kind, const char *name)
{
    const struct topic *topic = table_get(&central->topics, name_id(name));

    if (kind == FRAME_BIND) {
        return definitions_binding(central, name) != NULL;
    }
    return topic && (kind == FRAME_DEFINE ? !!topic->definition : topic->priority != NO_PRIORITY);
}

static ipc_status record(struct central *central, const struct frame *frame, const char *name,
                         const char *text)
{
    if (frame->flags & FLAG_RESTORED && is_known(central, frame->kind, name)) {
        return IPC_SUCCESS;
    }
    switch (frame->kind) {
    case FRAME_DEFINE:
        return definitions_define(central, name, (uint32_t)frame->detail, text);
    case FRAME_BIND:
        return definitions_bind(central, name, text);
    default:
        return definitions_set_priority(central, name, (int)frame->detail);
    }
}

bool classic_request(struct session *session, const struct frame *frame, const void *body)
{
    struct field fields[2];

    if (frame->kind < FRAME_DEFINE || frame->kind > FRAME_INQUIRE) {
        return false;
    }
    if (frame->kind == FRAME_HANDLERS) {
        send_done(session, set_handlers(session, frame));
    } else if (!fields_unpack(body, frame->length, fields, 2) || !fields[0].text) {
        send_done(session, fail(IPC_ERR_PROTOCOL, "the request makes no sense to central"));
    } else if (frame->kind == FRAME_INQUIRE) {
        answer_inquiry(session, frame->status, fields[0].text);
    } else {
        send_done(session, record(session->central, frame, fields[0].text, fields[1].text));
    }
    return true;
}
