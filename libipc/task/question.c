/* Queries that a task waits for. */
#include "libipc/error.h"
#include "libipc/task/tree.h"

#include <stdlib.h>

struct question {
    struct list link;
    ipc_task *task; /* NULL once withdrawn */
    ipc_call *call;
    ipc_receiver *receiver;
    void *data;
};

static void receive_answer(ipc_status status, const ipc_message *reply, void *data)
{
    struct question *question = data;
    ipc_task *task = question->task;

    if (!task) {
        free(question);
        return;
    }
    ipc_tree *tree = task->tree;
    tree_enter(tree);
    list_remove(&question->link);
    if (status != IPC_SUCCESS) {
        task_raise_last_error(task);
    } else if (question->receiver && !task_is_doomed(task)) {
        question->receiver(task, reply->value, question->data);
    }
    free(question);
    task_request(task, REQUEST_REVIEW);
    tree_leave(tree);
}

void ipc_task_ask(ipc_task *task, ipc_asker *asker, const void *query, double timeout,
                  ipc_receiver *receiver, void *data)
{
    if (!task_is_live(task) || task->unwinding) {
        return;
    }
    if (!asker || !task_has_started(task)) {
        fail(IPC_ERR_ARGUMENT, "task %s cannot ask %s", task->name,
             asker ? "before it has started" : "without an asker");
        task_raise_last_error(task);
        return;
    }
    struct question *question = task_allocate(task, sizeof *question);
    if (!question) {
        return;
    }
    *question = (struct question){.task = task, .receiver = receiver, .data = data};
    question->call = ipc_ask_async(asker, query, timeout, receive_answer, question);
    if (!question->call) {
        free(question);
        task_raise_last_error(task);
        return;
    }
    list_append(&task->questions, &question->link);
    tree_stir(task->tree);
}

void task_withdraw_questions(ipc_task *task)
{
    list_for_each(struct question, question, &task->questions, link) {
        list_remove(&question->link);
        question->task = NULL;
        ipc_cancel(question->call);
    }
}
