#include "central/catalogue.h"

#include "central/outgoing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

ipc_status catalogue_add(struct central *central, const char *text, struct shared_format **format)
{
    struct format_error error;
    struct format *parsed = text ? format_parse(text, NULL, &error) : NULL;

    *format = NULL;
    if (!parsed) {
        return text ? fail(IPC_ERR_FORMAT, "bad format: %s", error.message) : IPC_SUCCESS;
    }

    uint64_t id = format_id(parsed);
    struct shared_format *known = table_get(&central->formats, id);

    if (known) {
        bool is_same = strcmp(format_text(known->parsed), format_text(parsed)) == 0;

        format_destroy(parsed);
        *format = is_same ? catalogue_hold(known) : NULL;
        return is_same ? IPC_SUCCESS : fail(IPC_ERR_IN_USE, "another format has the same hash");
    }
    if (!(known = allocate(sizeof *known)) || !table_put(&central->formats, id, known)) {
        format_destroy(parsed);
        free(known);
        return ipc_error();
    }
    *known = (struct shared_format){.id = id, .references = 1, .parsed = parsed};
    *format = known;
    return IPC_SUCCESS;
}

struct shared_format *catalogue_hold(struct shared_format *format)
{
    if (format) {
        format->references++;
    }
    return format;
}

void catalogue_release(struct central *central, struct shared_format *format)
{
    if (format && --format->references == 0) {
        table_remove(&central->formats, format->id);
        format_destroy(format->parsed);
        free(format);
    }
}

void catalogue_tell(struct session *session, const struct shared_format *format)
{
    if (!format || table_get(&session->told_formats, format->id)) {
        return;
    }
    table_put(&session->told_formats, format->id, session); /* at worst it is told twice */
    send_fields(session, (struct frame){.kind = FRAME_FORMAT, .format = format->id},
                FIELDS({.text = format_text(format->parsed)}));
}

static bool can_read(const struct shared_format *written, const struct shared_format *wanted,
                     struct format_error *error)
{
    if (written == wanted || !wanted || (!written && format_size(wanted->parsed) == 0)) {
        return true;
    }
    if (!written) {
        snprintf(error->message, sizeof error->message, "raw bytes cannot be read as %.200s",
                 format_text(wanted->parsed));
        return false;
    }

    struct format_conversion *conversion =
        format_conversion_create(written->parsed, wanted->parsed, error);

    format_conversion_destroy(conversion);
    return conversion != NULL;
}

/* `sender` is a publisher or an asker, or of the same kind as `receiver`. */
static bool fit(const struct role *sender, const struct role *receiver, struct format_error *error)
{
    return can_read(sender->format, receiver->format, error) &&
           can_read(receiver->reply_format, sender->reply_format, error);
}

static const char *verb(const struct role *role)
{
    static const char *const verbs[ROLE_KINDS] = {
        [ROLE_PUBLISHER] = "publishes",
        [ROLE_SUBSCRIBER] = "subscribes to",
        [ROLE_RESPONDER] = "serves",
        [ROLE_ASKER] = "asks",
    };

    return verbs[role->kind];
}

static ipc_status check_against(const struct role *role, enum role_kind kind, bool sends,
                                bool receives)
{
    struct format_error error;
    const struct role *passed = role;

    list_for_each(struct role, other, &role->topic->roles[kind], in_topic) {
        /* A classic reply names its own format, so only a classic publisher's is known ahead. */
        if ((other->is_classic && kind != ROLE_PUBLISHER) ||
            (other->format == passed->format && other->reply_format == passed->reply_format)) {
            continue;
        }
        if ((sends && !fit(role, other, &error)) || (receives && !fit(other, role, &error))) {
            return fail(IPC_ERR_FORMAT,
                        "%s %s '%s' in a format that clashes with the one %s %s: %s",
                        role->session->name, verb(role), role->topic->name, other->session->name,
                        verb(other), error.message);
        }
        passed = other;
    }
    return IPC_SUCCESS;
}

/* Providers must agree among themselves too, so that whoever fits one fits them all. */
ipc_status catalogue_check(const struct role *role)
{
    if (role->is_classic) {
        return IPC_SUCCESS;
    }
    switch (role->kind) {
    case ROLE_PUBLISHER:
        return check_against(role, ROLE_PUBLISHER, true, true) != IPC_SUCCESS
                   ? ipc_error()
                   : check_against(role, ROLE_SUBSCRIBER, true, false);
    case ROLE_RESPONDER:
        return check_against(role, ROLE_RESPONDER, true, true) != IPC_SUCCESS
                   ? ipc_error()
                   : check_against(role, ROLE_ASKER, false, true);
    case ROLE_SUBSCRIBER:
        return check_against(role, ROLE_PUBLISHER, false, true);
    case ROLE_ASKER:
        return check_against(role, ROLE_RESPONDER, true, false);
    default:
        return IPC_SUCCESS;
    }
}
