/* What go must be told before the task, and how an operator tells it. */
#pragma once

#include "formats/messages/simulator.h"
#include "modules/parsing/parsing.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

struct briefing {
    char *leader; /* the names of their contexts */
    char *follower;
    double range;
    double leader_bearing;   /* of the follower, from the leader */
    double follower_bearing; /* of the leader, from the follower */
    struct point *waypoints;
    size_t waypoint_count;
};

/* These fill in a briefing that is all zeros, and give false when memory runs out. */
bool briefing_name(struct briefing *briefing, const char *leader, const char *follower);
bool briefing_copy(struct briefing *briefing, const struct briefing_reply *reply);

/* Reads the range, the two bearings in degrees, and waypoints until the word "go" or the end, one
 * answer a line. With `prompts`, it asks there, and asks again after a bad answer. Without, a bad
 * answer is a failure, which is written to the source's error. */
bool briefing_ask(struct briefing *briefing, const struct source *source, FILE *answers,
                  FILE *prompts);

/* The same with no prompts, from the source's file, in any encoding. */
bool briefing_read(struct briefing *briefing, const struct source *source);

void briefing_finish(struct briefing *briefing);
