#include "libipc/classic/query.h"

#include "libipc/classic/instance.h"
#include "libipc/classic/listen.h"
#include "libipc/classic/message.h"

#include <stdlib.h>
#include <string.h>

struct question {
    struct list node;
    struct client *client;
    const struct message *message;
    ipc_call *call; /* NULL once it has ended */
    bool is_blocking;
    bool is_endless;   /* it has no timeout */
    unsigned restarts; /* the client's, when it was sent */
    struct handler handler;

    uint64_t place; /* of the answer among the deliveries; 0 until it has come */
    struct content reply;
    char *reply_name; /* for a handler */
};

static void free_question(struct question *question)
{
    list_remove(&question->node);
    free(question->reply_name);
    free(question);
}

static bool take_reply(struct question *question, const ipc_message *reply)
{
    struct client *client = question->client;
    struct known_format *format = written_format(client, reply);

    if (!content_copy(&question->reply, reply, format, format, question->handler.takes_value)) {
        warn("%s", ipc_error_message());
        question->reply = (struct content){0};
        return false;
    }
    question->place = ++client->queue.last_place;
    return true;
}

/* A native responder's reply is no message, so it is made one, for the program to look up. */
static const char *name_reply(const struct question *question, const ipc_message *reply)
{
    char name[NAME_MAX_LENGTH + sizeof ":reply"];

    snprintf(name, sizeof name, "%s:reply", question->message->name);

    struct message *message = message_open(question->client, name);

    if (message && message->state != DEFINITION_GIVEN) {
        message->state = DEFINITION_IMPLIED;
        message->length = VARIABLE_LENGTH;
        message->format = written_format(question->client, reply);
    }
    return message ? message->name : question->message->name;
}

static void on_outcome(ipc_status status, const ipc_message *reply, void *data)
{
    struct question *question = data;
    ipc_message named;

    if (reply && !reply->name) {
        named = *reply;
        named.name = name_reply(question, reply);
        reply = &named;
    }
    question->call = NULL;
    if (question->is_blocking) {
        if (reply && take_reply(question, reply)) {
            library_stir();
        }
    } else if (reply && question->handler.function &&
               (question->reply_name = strdup(reply->name)) && take_reply(question, reply)) {
        list_remove(&question->node);
        list_append(&question->client->replies, &question->node);
    } else {
        free_question(question);
    }
}

bool questions_run_replies(struct client *client)
{
    uint64_t last = client->queue.last_place;
    bool has_run = false;

    for (struct question *question;
         (question = list_first(&client->replies, struct question, node)) &&
         question->place <= last;) {
        const struct delivery delivery = {.content = question->reply,
                                          .handler = &question->handler};

        list_remove(&question->node);
        instance_handle(client, question->reply_name, &delivery, false);
        free_question(question);
        has_run = true;
    }
    return has_run;
}

/* The unanswered ones end as the bus does. */
void questions_clear(struct client *client)
{
    list_for_each(struct question, question, &client->replies, node) {
        content_free(&question->reply);
        free_question(question);
    }
}

/* One that was made for an earlier definition is kept, since it may have calls open. */
static ipc_asker *asker_for(struct message *message)
{
    const struct known_format *format = message->format;
    ipc_asker *asker = table_get(&message->askers, known_format_id(format) + 1);

    if (asker) {
        return asker;
    }
    library_stir();
    do {
        asker = ipc_asker_create(message->client->bus, message->name, format ? format->text : NULL,
                                 NULL);
    } while (!asker && client_should_retry(message->client));

    if (asker) {
        table_put(&message->askers, known_format_id(format) + 1, asker);
    }
    return asker;
}

/* False with the error reported. */
static bool ask(struct question *question, const char *name, struct offering offering)
{
    struct payload payload;
    struct message *message = message_prepare(name, offering, &payload);
    ipc_asker *asker = message ? asker_for(message) : NULL;

    if (!asker) {
        return false;
    }
    question->client = message->client;
    question->message = message;
    do {
        question->call = asker_send(asker, &payload, IPC_FOREVER, on_outcome, question);
    } while (!question->call && client_should_retry(message->client));
    question->restarts = message->client->restarts;
    return question->call != NULL;
}

/* Nothing else would end such a wait, where CMU's client would have exited. */
static bool is_lost_in_restart(const struct question *question)
{
    return question->is_endless && !question->call && question->place == 0 &&
           question->restarts != question->client->restarts;
}

/* What the responder published before it answered is handled first, if the capacity allows. */
static bool is_over(const void *data)
{
    const struct question *question = data;
    const struct delivery *next = queue_next(&question->client->queue);

    return is_lost_in_restart(question) ||
           (question->place != 0 && !(next && next->place < question->place && may_run_handlers()));
}

static IPC_RETURN_TYPE ask_and_wait(const char *name, struct offering offering, void **reply,
                                    unsigned timeout)
{
    struct question question = {
        .is_blocking = true,
        .is_endless = timeout == IPC_WAIT_FOREVER,
        .handler.takes_value = offering.is_value,
    };

    ENTER_OR_RETURN(IPC_Error);
    if (!require_argument(reply, "the place for the reply")) {
        return IPC_Error;
    }
    /* The reply may be meant to replace the very pointer that is being sent. */
    bool is_asked = ask(&question, name, offering);

    *reply = NULL;
    if (!is_asked) {
        return IPC_Error;
    }

    struct client *client = client_hold(question.client);

    if (timeout > 0) {
        listen_until(client, deadline_after(timeout), is_over, &question);
    }
    /* A query that was never waited for is meant to be handled all the same. */
    if (question.call) {
        call_forget(question.call, timeout > 0);
    }

    bool is_cut_short = !client->bus || this_thread.must_exit;

    if (!is_cut_short && is_lost_in_restart(&question)) {
        report(IPC_Communication_Error, "the query '%s' was lost when central restarted", name);
        is_cut_short = true;
    }
    client_release(client);
    if (question.place == 0) {
        return is_cut_short ? IPC_Error : IPC_Timeout;
    }
    if (offering.is_value && !question.reply.is_value) {
        content_free(&question.reply);
        return IPC_OK;
    }
    content_hand_out(&question.reply);
    content_handled();
    *reply = question.reply.data;
    return IPC_OK;
}

static IPC_RETURN_TYPE ask_and_go_on(const char *name, struct offering offering,
                                     HANDLER_TYPE handler, void *data)
{
    ENTER_OR_RETURN(IPC_Error);

    struct question *question = allocate(sizeof *question);

    if (!question) {
        return report_native();
    }
    question->handler = (struct handler){.function = (any_function *)handler, .data = data};
    if (!ask(question, name, offering)) {
        free(question);
        return IPC_Error;
    }
    list_append(&question->client->questions, &question->node);
    return IPC_OK;
}

IPC_RETURN_TYPE IPC_queryResponse(const char *msgName, unsigned int length, BYTE_ARRAY content,
                                  BYTE_ARRAY *replyHandle, unsigned int timeoutMsecs)
{
    return ask_and_wait(msgName, (struct offering){.data = content, .length = length}, replyHandle,
                        timeoutMsecs);
}

IPC_RETURN_TYPE IPC_queryResponseVC(const char *msgName, IPC_VARCONTENT_PTR varcontent,
                                    BYTE_ARRAY *replyHandle, unsigned int timeoutMsecs)
{
    struct offering offering;

    return offering_of_varcontent(&offering, varcontent)
               ? ask_and_wait(msgName, offering, replyHandle, timeoutMsecs)
               : IPC_Error;
}

IPC_RETURN_TYPE IPC_queryResponseData(const char *msgName, void *dataptr, void **replyData,
                                      unsigned int timeoutMsecs)
{
    return ask_and_wait(msgName, (struct offering){.data = dataptr, .is_value = true}, replyData,
                        timeoutMsecs);
}

IPC_RETURN_TYPE IPC_queryNotify(const char *msgName, unsigned int length, BYTE_ARRAY content,
                                HANDLER_TYPE handler, void *clientData)
{
    return ask_and_go_on(msgName, (struct offering){.data = content, .length = length}, handler,
                         clientData);
}

IPC_RETURN_TYPE IPC_queryNotifyVC(const char *msgName, IPC_VARCONTENT_PTR varcontent,
                                  HANDLER_TYPE handler, void *clientData)
{
    struct offering offering;

    return offering_of_varcontent(&offering, varcontent)
               ? ask_and_go_on(msgName, offering, handler, clientData)
               : IPC_Error;
}

IPC_RETURN_TYPE IPC_queryNotifyData(const char *msgName, void *dataptr, HANDLER_TYPE handler,
                                    void *clientData)
{
    return ask_and_go_on(msgName, (struct offering){.data = dataptr, .is_value = true}, handler,
                         clientData);
}
