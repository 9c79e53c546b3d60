/* A tree on simulated time whose tasks write down what happens to them, so that a test states the
 * whole order of events in one line. A task's data is its name. */
#pragma once

#include "tests/support/test.h"

#include <ipc/clock.h>
#include <ipc/task.h>

extern ipc_loop *loop;
extern ipc_tree *tree;
extern ipc_task *root;
extern ipc_clock *simulated_clock; /* NULL in real time */

/* Makes the loop and the tree. They are destroyed when the test ends. */
void begin_story(void);
void begin_story_with_seats(unsigned seats); /* the test takes seat 0 */
void begin_story_in_real_time(void);
void destroy_tree(void);
void destroy_loop(void);

/* Adds an event. On simulated time, any time but 0 is appended, as in "drive@1.5". */
void note(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Runs the loop for some simulated seconds, and then checks and forgets the events so far. */
#define expect_after(seconds, events) ck_assert_str_eq(events_after(seconds), events)
#define expect(events) expect_after(0, events)
const char *events_after(double seconds);

/* Runs the loop until the events so far are as long as these, and then does the same. */
#define await(events) ck_assert_str_eq(await_events(strlen(events)), events)
const char *await_events(size_t length);

ipc_action say;          /* notes its name */
ipc_action say_and_hold; /* and lasts until it is finished */
ipc_action jam;          /* and raises "jam" */

/* Notes "NAME:ok", "NAME:terminated" or "NAME:EXCEPTION" when the task ends. */
ipc_task *watched(ipc_task *task, const char *name);

/* Each has an end handler as above. A step notes its name, and finishes `seconds` later. */
ipc_task *goal(ipc_task *parent, const char *name, ipc_action *action);
ipc_task *command(ipc_task *parent, const char *name, ipc_action *action);
ipc_task *step(ipc_task *parent, const char *name, double seconds);

/* An end handler that notes "TASK/EXCEPTION/DETAILS". */
ipc_end_handler note_exception;

/* Exception handlers that note "caught EXCEPTION". The last gives up after three attempts. */
ipc_exception_handler recover;
ipc_exception_handler pass;
ipc_exception_handler retry;
