/* What waits in central to be written to a module's socket. */
#pragma once

#include "central/central.h"

/* Has one reference. NULL with the error recorded. */
struct blob *blob_create(const void *bytes, size_t length);
void blob_release(struct blob *blob);

/* None of these fails: a session that cannot be given a frame is hung up on instead. A frame with
 * no stamp gets the present time. */
void send_frame(struct session *session, struct frame frame, struct blob *body);
void send_fields(struct session *session, struct frame frame, const struct field *fields,
                 size_t count);

/* The descriptor is duplicated. */
void send_descriptor(struct session *session, struct frame frame, const struct field *fields,
                     size_t count, int fd);

/* Answers a request. A failure's cause is the thread's last error. */
void send_done(struct session *session, ipc_status status);

/* Queues a message under the subscriber's policy. */
void send_message(struct role *subscriber, struct frame frame, struct blob *body);
void report_dropped(struct role *subscriber, uint64_t count);

/* Forgets the messages that wait for a subscriber that is going. */
void outgoing_forget(struct role *subscriber);

/* Has the session flushed at the end of this turn. */
void outgoing_request_flush(struct session *session);

/* Removes the first frame instead of writing it. The caller releases the body, which may be NULL.
 */
bool outgoing_take(struct session *session, struct frame *frame, struct blob **body);

/* Writes what the socket will take. True once nothing is left. */
bool outgoing_write(struct session *session);

/* Drops all that waits, and ends the connection. What the module has sent is still read. */
void hang_up(struct session *session);
