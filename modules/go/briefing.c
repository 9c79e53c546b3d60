#include "modules/go/briefing.h"

#include "modules/geometry/geometry.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

struct interview {
    struct source source;
    FILE *answers;
    FILE *prompts;
    char *line;
    size_t capacity;
    long line_number;
};

bool briefing_name(struct briefing *briefing, const char *leader, const char *follower)
{
    briefing->leader = strdup(leader);
    briefing->follower = strdup(follower);
    return briefing->leader && briefing->follower;
}

static bool add_waypoint(struct briefing *briefing, struct point waypoint)
{
    struct point *grown =
        reallocarray(briefing->waypoints, briefing->waypoint_count + 1, sizeof *grown);

    if (grown) {
        grown[briefing->waypoint_count++] = waypoint;
        briefing->waypoints = grown;
    }
    return grown != NULL;
}

bool briefing_copy(struct briefing *briefing, const struct briefing_reply *reply)
{
    briefing->range = reply->range;
    briefing->leader_bearing = reply->leader_bearing;
    briefing->follower_bearing = reply->follower_bearing;
    for (int i = 0; i < reply->waypoint_count; i++) {
        if (!add_waypoint(briefing, reply->waypoints[i])) {
            return false;
        }
    }
    return briefing_name(briefing, reply->leader, reply->follower);
}

static char *trim(char *text)
{
    size_t length = strlen(text);

    while (length > 0 && isspace((unsigned char)text[length - 1])) {
        text[--length] = '\0';
    }
    if (strncmp(text, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0) {
        text += strlen(BYTE_ORDER_MARK);
    }
    return text + strspn(text, " \t");
}

/* The next line that is not blank; NULL at the end. */
static const char *ask(struct interview *interview, const char *question)
{
    const char *answer = "";

    while (!*answer) {
        if (interview->prompts) {
            fprintf(interview->prompts, "%s?\n", question);
        }
        interview->line_number++;
        if (getline(&interview->line, &interview->capacity, interview->answers) < 0) {
            return NULL;
        }
        answer = trim(interview->line);
    }
    return answer;
}

/* True if the question can be put again. */
static bool object(const struct interview *interview, const char *answer, const char *wanted)
{
    if (!interview->prompts) {
        return source_refuse(&interview->source, interview->line_number, "expected %s, not \"%s\"",
                             wanted, answer);
    }
    fprintf(interview->prompts, "Please give %s.\n", wanted);
    return true;
}

static bool ask_number(struct interview *interview, const char *question, double least, double most,
                       double *number)
{
    const char *answer = NULL;
    char wanted[64];

    snprintf(wanted, sizeof wanted, "a number from %g to %g", least, most);
    while ((answer = ask(interview, question))) {
        if (parse_number(answer, number) && *number >= least && *number <= most) {
            return true;
        }
        if (!object(interview, answer, wanted)) {
            return false;
        }
    }
    return source_refuse(&interview->source, interview->line_number, "no answer to \"%s\"",
                         question);
}

/* A comma alone does not part the numbers: "1,5" may be meant as one and a half. */
static bool parse_point(const char *text, struct point *point)
{
    if (!scan_number(&text, &point->x)) {
        return false;
    }
    text += *text == ',';
    text += strspn(text, " \t");
    return isblank((unsigned char)text[-1]) && parse_number(text, &point->y);
}

static bool ask_waypoints(struct interview *interview, struct briefing *briefing)
{
    const char *answer = NULL;
    struct point waypoint;

    while ((answer = ask(interview, "Waypoint as X Y in metres, or \"go\""))) {
        if (briefing->waypoint_count > 0 && strcasecmp(answer, "go") == 0) {
            return true;
        }
        if (!parse_point(answer, &waypoint)) {
            if (!object(interview, answer, "a waypoint such as \"2.5 -1\"")) {
                return false;
            }
        } else if (!add_waypoint(briefing, waypoint)) {
            return source_refuse(&interview->source, interview->line_number, "out of memory");
        }
    }
    return briefing->waypoint_count > 0 ||
           source_refuse(&interview->source, interview->line_number, "there is no waypoint");
}

bool briefing_ask(struct briefing *briefing, const struct source *source, FILE *answers,
                  FILE *prompts)
{
    struct interview interview = {*source, answers, .prompts = prompts};
    bool complete =
        ask_number(&interview, "Metres between the robots' centres", 0.3, 20, &briefing->range) &&
        ask_number(&interview, "Degrees anticlockwise from the leader's heading to the follower",
                   -360, 360, &briefing->leader_bearing) &&
        ask_number(&interview, "Degrees anticlockwise from the follower's heading to the leader",
                   -360, 360, &briefing->follower_bearing) &&
        ask_waypoints(&interview, briefing);

    briefing->leader_bearing = radians(briefing->leader_bearing);
    briefing->follower_bearing = radians(briefing->follower_bearing);
    free(interview.line);
    return complete;
}

bool briefing_read(struct briefing *briefing, const struct source *source)
{
    char *text = source_read(source);

    if (!text) {
        return false;
    }
    FILE *answers = fmemopen(text, strlen(text), "r");
    bool complete = answers ? briefing_ask(briefing, source, answers, NULL)
                            : source_refuse(source, 0, "out of memory");

    if (answers) {
        fclose(answers);
    }
    free(text);
    return complete;
}

void briefing_finish(struct briefing *briefing)
{
    free(briefing->leader);
    free(briefing->follower);
    free(briefing->waypoints);
    *briefing = (struct briefing){0};
}
