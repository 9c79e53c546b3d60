/* The header that the generator writes for shapes.msg, as the compiler sees it. */
#include "formats/messages/simulator.h"
#include "formats/tree.h"
#include "shapes.h"
#include "tests/formats/harness.h"

#define assert_agree(NAME) ck_assert_uint_eq(format_size(parsed(NAME##_FORM)), sizeof(NAME##_TYPE))
#define assert_type(given, expected) ck_assert(__builtin_types_compatible_p(given, expected))

#define assert_offset(member)                                                                      \
    ck_assert_uint_eq(format_node_member(root, #member)->offset, offsetof(EVERYTHING_TYPE, member))

TEST(structs_and_formats_have_the_same_size)
{
    assert_agree(EVERYTHING);
    assert_agree(COLOUR);
    assert_agree(TRIPLE);
    assert_agree(SPEED);
    assert_agree(PATH);
    assert_agree(ROUTE);
    assert_agree(INDEX);
    assert_agree(LOCATE);
    assert_agree(LOCATE_REPLY);
    assert_agree(VISIT);
    assert_agree(VISIT_RESULT);
    assert_agree(VISIT_PROGRESS);
    assert_agree(READINGS);
    assert_agree(SIMULATED_COMMAND);
}

TEST(members_lie_where_the_format_says)
{
    const struct format_node *root = format_root(parsed(EVERYTHING_FORM));

    assert_offset(small);
    assert_offset(large);
    assert_offset(colour);
    assert_offset(level);
    assert_offset(outline);
    assert_offset(grid);
    assert_offset(inner);
    assert_offset(stops);
    assert_offset(options);
    assert_offset(next);
}

TEST(names_follow_the_declarations)
{
    ck_assert_str_eq(LOCATE_MSG, "locate");
    ck_assert_str_eq(VISIT_FORM, "{{double x, double y} place}");
    ck_assert_str_eq(REST_PROGRESS_FORM, "{}");
    ck_assert_int_eq(CORNERS, 3);
    ck_assert_int_eq(-LOWEST, 40);
    ck_assert(GAIN == 0.25);
    ck_assert_int_eq(COLOUR_GREEN, 1);
    ck_assert_int_eq(EVERYTHING_MESSAGE_STATE_BUSY, 1);
    assert_type(ECHO_TYPE, struct everything_message);
    assert_type(HEARTBEAT_TYPE, void);
    assert_type(LOCATE_TYPE, const char *);
    assert_type(LOCATE_REPLY_TYPE, struct locate_reply);
    assert_type(VISIT_TYPE, struct visit_goal);
    assert_type(VISIT_RESULT_TYPE, struct visit_result);
    assert_type(VISIT_PROGRESS_TYPE, struct visit_progress);
    assert_type(PATH_TYPE, struct path_message_item[2]);
}

TEST(a_generated_struct_survives_a_round_trip)
{
    const EVERYTHING_TYPE sent = {
        .large = -5,
        .state = EVERYTHING_MESSAGE_STATE_BUSY,
        .outline[2].y = 4,
        .grid[1][2] = 9,
        .inner.weight = 0.5,
        .corners = 1,
        .stops = &(struct everything_message_stops){"dock", &(struct pose){1, 2, 3}},
        .notes = (const char *const[]){"slow"},
        .pairs = (const float[][2]){{6, 7}},
        .options[1] = &(int16_t){8},
        .next = &(EVERYTHING_TYPE){.letter = 'n'},
    };
    const EVERYTHING_TYPE *got = unmarshalled(ECHO_FORM, marshalled(EVERYTHING_FORM, &sent));

    ck_assert_int_eq(got->large, -5);
    ck_assert_int_eq(got->state, EVERYTHING_MESSAGE_STATE_BUSY);
    ck_assert(got->outline[2].y == 4 && got->grid[1][2] == 9 && got->inner.weight == 0.5);
    ck_assert_str_eq(got->stops[0].name, "dock");
    ck_assert(got->stops[0].place->heading == 3);
    ck_assert_str_eq(got->notes[0], "slow");
    ck_assert(got->pairs[0][1] == 7);
    ck_assert(!got->options[0] && *got->options[1] == 8);
    ck_assert(got->next->letter == 'n' && !got->next->next);
}
