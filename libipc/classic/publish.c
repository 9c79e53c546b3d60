/* Publishing. A message is advertised when it is first sent, and again when its format changes. */
#include "libipc/classic/message.h"

/* For a lossless subscriber or a full socket. Failing may end the process, so it is generous. */
enum {
    PATIENCE_SECONDS = 10
};

static bool advertise(struct message *message)
{
    struct client *client = message->client;

    library_stir();
    ipc_publisher_destroy(message->publisher);
    do {
        message->published_format = message->format;
        message->publisher = ipc_advertise(client->bus, message->name,
                                           message->format ? message->format->text : NULL, 0);
    } while (!message->publisher && client_should_retry(client));

    if (message->publisher) {
        ipc_publisher_set_timeout(message->publisher, PATIENCE_SECONDS);
    }
    return message->publisher != NULL;
}

/* A write may be the first to find that central has gone. */
static bool has_come_back(struct client *client)
{
    if (ipc_error() != IPC_ERR_UNREACHABLE) {
        return false;
    }
    bus_receive(client->bus);
    library_stir();
    return client->bus->is_lost && client_recover(client);
}

static IPC_RETURN_TYPE publish(const char *name, struct offering offering)
{
    struct payload payload;

    ENTER_OR_RETURN(IPC_Error);

    struct message *message = message_prepare(name, offering, &payload);

    if (!message || ((!message->publisher || message->published_format != message->format) &&
                     !advertise(message))) {
        return IPC_Error;
    }
    while (publisher_send(message->publisher, &payload) != IPC_SUCCESS) {
        if (!has_come_back(message->client)) {
            return report_native();
        }
    }
    return IPC_OK;
}

IPC_RETURN_TYPE IPC_publish(const char *msgName, unsigned int length, BYTE_ARRAY content)
{
    return publish(msgName, (struct offering){.data = content, .length = length});
}

IPC_RETURN_TYPE IPC_publishVC(const char *msgName, IPC_VARCONTENT_PTR varcontent)
{
    struct offering offering;

    return offering_of_varcontent(&offering, varcontent) ? publish(msgName, offering) : IPC_Error;
}

IPC_RETURN_TYPE IPC_publishFixed(const char *msgName, BYTE_ARRAY content)
{
    return IPC_publish(msgName, IPC_FIXED_LENGTH, content);
}

IPC_RETURN_TYPE IPC_publishData(const char *msgName, void *dataptr)
{
    return publish(msgName, (struct offering){.data = dataptr, .is_value = true});
}
