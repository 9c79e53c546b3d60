#include "modules/geometry/geometry.h"
#include "modules/go/briefing.h"
#include "tests/support/test.h"

#include <stdlib.h>

static struct briefing briefing;
static char error[256];
static const struct source source = {"answers", error, sizeof error};

static bool answer(const char *text, FILE *prompts)
{
    write_file("answers", text);

    FILE *answers = fopen("answers", "r");

    briefing_finish(&briefing);

    bool complete = briefing_ask(&briefing, &source, answers, prompts);

    fclose(answers);
    return complete;
}

static void assert_understood(const char *text, FILE *prompts)
{
    ck_assert_msg(answer(text, prompts), "%s", error);
    ck_assert_double_eq(briefing.range, 2.5);
    ck_assert_double_eq(briefing.leader_bearing, radians(180));
    ck_assert_double_eq(briefing.follower_bearing, radians(-30));
    ck_assert_uint_eq(briefing.waypoint_count, 2);
    ck_assert_double_eq(briefing.waypoints[0].x, 4);
    ck_assert_double_eq(briefing.waypoints[1].y, -1.5);
}

TEST(answers_are_metres_and_degrees_and_end_with_go_or_the_input)
{
    assert_understood("2.5\n180\n-30\n4 0\n6 -1.5\ngo\n7 7\n", NULL);
    assert_understood("2.5\n180\n-30\n4 0\n6 -1.5", NULL);
}

TEST(answers_may_come_from_a_file_saved_on_windows)
{
    assert_understood("\xEF\xBB\xBF 2.5\r\n180\r\n\r\n-30\r\n4\t0\r\n\r\n6, -1.5 \r\nGo\r\n", NULL);
}

TEST(a_file_of_answers_may_be_utf16_with_bare_carriage_returns)
{
    static const char text[] = "\xFF\xFE"
                               "2\0\r\0"
                               "0\0\r\0"
                               "0\0\r\0"
                               "4\0 \0"
                               "5\0";

    write_bytes("answers", text, sizeof text - 1);
    ck_assert_msg(briefing_read(&briefing, &source), "%s", error);
    ck_assert_double_eq(briefing.range, 2);
    ck_assert_double_eq(briefing.waypoints[0].y, 5);
}

TEST(a_person_is_asked_again_after_a_bad_answer)
{
    char *text = NULL;
    size_t length = 0;
    FILE *prompts = open_memstream(&text, &length);

    assert_understood("2500\n2.5\n180\n-30\ngo\n4 0\n6\n6 -1.5\ngo\n", prompts);
    fclose(prompts);
    assert_contains(text, "Please give a number from 0.3 to 20.\nMetres between");
    assert_contains(text, "Please give a waypoint");
    free(text);
}

TEST(a_bad_answer_from_a_file_names_its_line)
{
    static const char *const cases[][2] = {
        {"2,5\n", "answers:1: expected a number from 0.3 to 20, not \"2,5\""},
        {"2\n\nnan\n", "answers:3: expected a number from -360 to 360"},
        {"2\n0\n", "answers:3: no answer to \"Degrees"},
        {"2\n0\n0\n", "answers:4: there is no waypoint"},
        {"2\n0\n0\n1,5\n", "answers:4: expected a waypoint"},
        {"2\n0\n0\n1 2\n3-4\n", "answers:5: expected a waypoint"},
        {"2\n0\n0\n1 2 3\n", "answers:4: expected a waypoint"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        ck_assert(!answer(cases[i][0], NULL));
        assert_contains(error, cases[i][1]);
    }
}
