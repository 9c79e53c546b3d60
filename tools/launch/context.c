#include "tools/launch/context.h"

#include "tools/programs.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct interest {
    const char *name;
    unsigned publishers;
    unsigned responders;
};

static void on_output(const char *line, void *data)
{
    struct context *context = data;
    char *label = new_text("%s/central", context->plan->name);

    relay(stderr, label, "central", line);
    free(label);
    context->complained = true;
}

static void on_port(const char *port, void *data)
{
    struct context *context = data;

    if (!context->address[0]) {
        hosts_add(context->plan->name, port);
        hosts_resolve(context->plan->name, context->address);
    }
    context->listening = true;
}

static void on_central_exit(struct ending ending, void *data)
{
    struct context *context = data;

    context->central = NULL;
    context->on_exit(context, ending, context->data);
    lines_close(context->port_pipe);
}

static char **central_words(const struct context *context, const struct plan *plan)
{
    char *program = program_find("central");
    char **words = NULL;
    size_t count = 0;

    if (!program) {
        give_up(STATUS_FAILED, "there is no program 'central' with convoy or on $PATH");
    }
    *APPEND(words, count) = program;
    *APPEND(words, count) = new_text("--ready-fd=%d", PROCESS_EXTRA_FD);
    if (plan->free_ports) {
        *APPEND(words, count) = copy_text("--port=0");
    } else {
        *APPEND(words, count) = new_text("--context=%s", context->plan->name);
        hosts_add_admission(plan, context->plan, &words, &count);
    }
    *APPEND(words, count) = NULL;
    return words;
}

bool context_start_central(struct context *context, const struct plan *plan, uv_loop_t *loop)
{
    struct process_options options = {
        .words = central_words(context, plan),
        .on_stdout = on_output,
        .on_stderr = on_output,
        .on_exit = on_central_exit,
        .data = context,
    };

    context->port_pipe = lines_open(loop, &options.extra_fd, on_port, context);
    context->central = process_start(loop, &options);
    close(options.extra_fd);
    for (char **word = options.words; *word; word++) {
        free(*word);
    }
    free(options.words);
    return context->central;
}

static char **find_ready(const struct context *context, const char *module)
{
    for (size_t i = 0; i < context->ready_count; i++) {
        if (strcasecmp(context->ready[i], module) == 0) {
            return &context->ready[i];
        }
    }
    return NULL;
}

bool context_has_ready(const struct context *context, const char *module)
{
    return find_ready(context, module);
}

static void on_presence(const char *module, ipc_presence event, void *data)
{
    struct context *context = data;
    char **entry = find_ready(context, module);

    if (!entry && event == IPC_MODULE_READY) {
        *APPEND(context->ready, context->ready_count) = copy_text(module);
    } else if (entry && (event == IPC_MODULE_LEFT || event == IPC_MODULE_DIED)) {
        free(*entry);
        *entry = context->ready[--context->ready_count];
    }
    while (event == IPC_CENTRAL_LOST && context->ready_count > 0) {
        free(context->ready[--context->ready_count]);
    }
    context->on_presence(context, module, event, context->data);
}

ipc_status context_join(struct context *context, ipc_loop *loop, const char *name)
{
    context->bus = ipc_connect(loop, context->plan->name, name);
    if (context->bus && ipc_watch_modules(context->bus, on_presence, context)) {
        return IPC_SUCCESS;
    }

    ipc_status status = ipc_error();

    if (context->bus) {
        ipc_disconnect(context->bus);
        context->bus = NULL;
    }
    return status;
}

static struct interest *find_interest(const struct context *context, const char *name)
{
    for (size_t i = 0; i < context->interest_count; i++) {
        if (strcasecmp(context->interests[i].name, name) == 0) {
            return &context->interests[i];
        }
    }
    return NULL;
}

static void on_interest(const ipc_interest *counts, void *data)
{
    struct context *context = data;
    struct interest *interest = find_interest(context, counts->name);

    if (interest) {
        interest->publishers = counts->publishers;
        interest->responders = counts->responders;
    }
}

/* Any call that asks central will do: its answer comes after the earlier notices. */
void context_catch_up(struct context *context)
{
    if (context->bus) {
        ipc_watch_destroy(ipc_watch_name(context->bus, "launch", on_interest, context));
    }
}

bool context_meets(struct context *context, const struct need *need)
{
    if (need->kind == NEED_CONTEXT) {
        return true; /* since we have joined it */
    }
    if (need->kind == NEED_MODULE) {
        return context_has_ready(context, need->name);
    }

    const struct interest *interest = find_interest(context, need->name);

    if (interest) {
        return (need->kind == NEED_PUBLISHER ? interest->publishers : interest->responders) > 0;
    }
    if (ipc_watch_name(context->bus, need->name, on_interest, context)) {
        APPEND(context->interests, context->interest_count)->name = need->name;
    }
    return false;
}
