#include "libipc/classic/instance.h"

#include "libipc/classic/formatters.h"
#include "libipc/classic/listen.h"
#include "libipc/classic/message.h"

struct _X_IPC_REF {
    struct list node;
    struct client *client; /* NULL once it is released */
    const char *name;
    const struct known_format *format;
    unsigned length;
    ipc_request *request;
    bool is_unfinished;
    bool is_delayed;
    bool is_being_handled;
};

/* Instances are never freed, so a program that keeps one too long is told, and does not crash. */
static struct list spare = {&spare, &spare};
static struct list in_use = {&in_use, &in_use};

static void finish(MSG_INSTANCE instance)
{
    if (instance->request && instance->client->bus) {
        ipc_refuse(instance->request, "its handler gave no answer");
    }
    instance->request = NULL;
    instance->client->queue.unfinished -= instance->is_unfinished;
    instance->is_unfinished = false;
}

static void release(MSG_INSTANCE instance)
{
    client_release(instance->client);
    instance->client = NULL;
    list_remove(&instance->node);
    list_append(&spare, &instance->node);
}

void instance_handle(struct client *client, const char *name, const struct delivery *delivery,
                     bool takes_capacity)
{
    MSG_INSTANCE instance = list_first(&spare, struct _X_IPC_REF, node);
    HANDLER_TYPE function = (HANDLER_TYPE)delivery->handler->function;
    void *data = delivery->handler->data;

    if (instance) {
        list_remove(&instance->node);
    } else if (!(instance = allocate(sizeof *instance))) {
        delivery_discard(delivery);
        return;
    }
    *instance = (struct _X_IPC_REF){
        .client = client_hold(client),
        .name = name,
        .format = delivery->content.format,
        .length = (unsigned)delivery->content.length,
        .request = delivery->request,
        .is_unfinished = takes_capacity,
        .is_being_handled = true,
    };
    list_append(&in_use, &instance->node);
    client->queue.unfinished += takes_capacity;
    content_hand_out(&delivery->content);

    IPC_CONTEXT_PTR context = handler_begin();

    function(instance, delivery->content.data, data);
    handler_end(context);
    content_handled();
    instance->is_being_handled = false;
    if (!instance->is_delayed || !instance->is_unfinished) {
        finish(instance);
        release(instance);
    }
}

static bool require_instance(MSG_INSTANCE instance)
{
    if (instance && !instance->client) {
        report(IPC_Argument_Out_Of_Range, "the instance has been released");
        return false;
    }
    return require_argument(instance, "the instance");
}

const char *IPC_msgInstanceName(MSG_INSTANCE msgInstance)
{
    ENTER_OR_RETURN(NULL);
    return require_instance(msgInstance) ? msgInstance->name : NULL;
}

unsigned int IPC_dataLength(MSG_INSTANCE msgInstance)
{
    ENTER_OR_RETURN(0);
    return require_instance(msgInstance) ? msgInstance->length : 0;
}

FORMATTER_PTR IPC_msgInstanceFormatter(MSG_INSTANCE msgInstance)
{
    ENTER_OR_RETURN(NULL);
    if (!require_instance(msgInstance)) {
        return NULL;
    }

    const struct message *message =
        msgInstance->format ? NULL : message_find(msgInstance->client, msgInstance->name);

    if (message && message->state == DEFINITION_ILLEGAL) {
        report(IPC_Illegal_Formatter, "'%s': %s", message->name, message->text ?: "");
    }
    return to_formatter(msgInstance->format);
}

IPC_RETURN_TYPE IPC_delayResponse(MSG_INSTANCE msgInstance)
{
    ENTER_OR_RETURN(IPC_Error);
    if (!require_instance(msgInstance)) {
        return IPC_Error;
    }
    msgInstance->is_delayed = true;
    return IPC_OK;
}

/* An asker that cannot be reached any more is no fault of the responder's. */
static IPC_RETURN_TYPE answer(MSG_INSTANCE instance, const struct message *reply,
                              struct payload payload)
{
    ipc_request *request = instance->client->bus ? instance->request : NULL;
    ipc_status status =
        request ? request_answer(request, reply->name, reply->format, payload) : IPC_SUCCESS;
    IPC_RETURN_TYPE result =
        status == IPC_SUCCESS || status == IPC_ERR_UNREACHABLE ? IPC_OK : report_native();

    instance->request = NULL;
    finish(instance);
    if (!instance->is_being_handled) {
        listen_offer_work(instance->client);
        release(instance);
    }
    return result;
}

static IPC_RETURN_TYPE respond(MSG_INSTANCE instance, const char *name, struct offering offering)
{
    struct payload payload;

    ENTER_OR_RETURN(IPC_Error);

    const struct message *reply =
        require_instance(instance) ? message_prepare(name, offering, &payload) : NULL;

    if (!reply) {
        return IPC_Error;
    }
    if (!instance->is_unfinished) {
        IPC_ERROR_TYPE former = IPC_errno;

        /* Fatal by default, but a program that has silenced errors has always seen success. */
        report(IPC_Argument_Out_Of_Range, "'%s' has been responded to already", instance->name);
        IPC_errno = former;
        return IPC_OK;
    }
    return answer(instance, reply, payload);
}

IPC_RETURN_TYPE IPC_respond(MSG_INSTANCE msgInstance, const char *msgName, unsigned int length,
                            BYTE_ARRAY content)
{
    return respond(msgInstance, msgName, (struct offering){.data = content, .length = length});
}

IPC_RETURN_TYPE IPC_respondVC(MSG_INSTANCE msgInstance, const char *msgName,
                              IPC_VARCONTENT_PTR varcontent)
{
    struct offering offering;

    return offering_of_varcontent(&offering, varcontent) ? respond(msgInstance, msgName, offering)
                                                         : IPC_Error;
}

IPC_RETURN_TYPE IPC_respondData(MSG_INSTANCE msgInstance, const char *msgName, void *dataptr)
{
    return respond(msgInstance, msgName, (struct offering){.data = dataptr, .is_value = true});
}
