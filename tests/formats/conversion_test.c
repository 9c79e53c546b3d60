#include "tests/formats/harness.h"

#include <stdio.h>

/* What a reader gets, shown as the bytes that it would send on. */
static const char *received(const char *from, const char *hex, const char *to)
{
    return to_hex(marshalled(to, converted(from, to, from_hex(hex))));
}

TEST(members_are_found_by_name_in_any_order)
{
    const char *from = "{int16 id, string name, double x}";
    struct {
        int16_t id;
        const char *name;
        double x;
    } sent = {7, "scout", 1.5};
    const struct {
        double x;
        float added;
        const char *name;
    } *got = converted(from, "{double x, float added, string name}", marshalled(from, &sent));

    ck_assert(got->x == 1.5);
    ck_assert(got->added == 0);
    ck_assert_str_eq(got->name, "scout");
}

TEST(members_that_the_reader_lacks_are_passed_over)
{
    ck_assert_str_eq(received("{string s, int8 n, <string:n> a, *int16 p, {int8, *!} l, char z}",
                              "01 00 00 00 61 01 01 00 00 00 00 00 00 00 5a 5a 01 02 "
                              "03 5a 04 00 7a",
                              "{char z}"),
                     "7a");
}

TEST(conversion_reaches_into_arrays_pointers_and_lists)
{
    ck_assert_str_eq(received("{[{char a, char b}:2] f, *{char a, char b} p}",
                              "01 02 03 04 5a 05 06", "{*{char b} p, [{char b, char c}:2] f}"),
                     "5a 06 02 00 04 00");
    ck_assert_str_eq(
        received("{char a, *! next, char b}", "01 5a 02 00 04 03", "{char b, char a, *! next}"),
        "03 01 5a 04 02 00");
}

TEST(a_new_array_that_shares_an_old_count_is_full_of_zeros)
{
    ck_assert_str_eq(received("{int8 n, <char:n> a}", "02 02 00 00 00 61 62",
                              "{<int16:n> added, int8 n, <char:n> a}"),
                     "02 00 00 00 00 00 00 00 02 02 00 00 00 61 62");
}

TEST(new_strings_are_empty_for_a_reader_that_wants_none_null)
{
    test_heap.keep_empty_strings = true;

    const struct {
        int8_t n;
        const char *fixed[2];
        const char **variable;
    } *got = converted("{int8 n}", "{int8 n, [{string s}:2] fixed, <string:n> variable}",
                       from_hex("02"));

    ck_assert_str_eq(got->fixed[1], "");
    ck_assert_str_eq(got->variable[1], "");
}

TEST(a_small_message_cannot_make_a_new_array_take_much_memory)
{
    struct format_error error;
    struct format_conversion *conversion =
        format_conversion_create(parsed("{int n}"), parsed("{int n, <double:n> a}"), &error);
    struct format_allocator allocator = heap_allocator(&test_heap);
    void *value[2];

    ck_assert(!format_convert(conversion, from_hex("ff ff ff 7f"), &allocator, value, &error));
    ck_assert_str_eq(error.message, "member 'a': a message of 4 bytes may not take so much memory");
    format_conversion_destroy(conversion);
}

TEST(a_format_without_names_matches_by_position)
{
    const char *hex = "01 00 00 00 01 00 00 00 61";

    ck_assert_str_eq(received("{int, <char:1>}", hex, "{int32 n, <char:n> a}"), hex);
    ck_assert_str_eq(received("{int32 n, <char:n> a}", hex, "{int, <char:1>}"), hex);
}

TEST(an_empty_struct_may_gain_and_lose_members)
{
    ck_assert_str_eq(received("{}", "", "{int16 a}"), "00 00");
    ck_assert_str_eq(received("{int16 a}", "01 02", "{}"), "");
}

TEST(an_enum_may_gain_values_at_its_end)
{
    ck_assert_str_eq(received("{enum a, b, c}", "02 00 00 00", "{enum a, b}"), "02 00 00 00");
    ck_assert_str_eq(received("{enum a, b}", "01 00 00 00", "{enum a, b, c}"), "01 00 00 00");
}

TEST(a_clash_names_the_member)
{
    static const char *const cases[][3] = {
        {"{{float x} pose}", "{{double x} pose}",
         "member 'pose.x': written as float but read as double"},
        {"{int a}", "{uint a}", "member 'a': written as int32 but read as uint32"},
        {"{int a}", "{boolean}", "member 'a': written as int32 but read as boolean"},
        {"{int, int}", "{int, float}", "member '2': written as int32 but read as float"},
        {"{[int:2] a}", "{[int:3] a}", "member 'a': written as [int32:2] but read as [int32:3]"},
        {"{int n, int m, <int:n> a}", "{int n, int m, <int:m> a}",
         "member 'a': written as <int32:n> but read as <int32:m>"},
        {"{{enum a, b} e}", "{{enum b, a} e}",
         "member 'e': the value 0 is written as 'a' but read as 'b'"},
        {"{int a, int}", "{int b, int}", "member 'b': the writer has 'a' in its place"},
        {"{int}", "{int a, int b}", "members without names cannot be added or removed"},
        {"{int a}", "{int b}", "no member is shared"},
        {"int", "{int}", "written as int32 but read as {int32}"},
        {"3", "4", "written as 3 but read as 4"},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        struct format_error error;

        ck_assert_ptr_null(
            format_conversion_create(parsed(cases[i][0]), parsed(cases[i][1]), &error));
        assert_contains(error.message, cases[i][2]);
    }
}

TEST(the_widest_struct_converts_to_its_reverse)
{
    enum {
        WIDTH = 4096
    };
    static char texts[2][WIDTH * sizeof ",int m0000" + 1];
    static int sent[WIDTH];
    char *ends[] = {texts[0], texts[1]};
    int right = 0;

    for (int i = 0; i < WIDTH; i++) {
        const char *after = i + 1 < WIDTH ? "," : "}";

        sent[i] = i;
        ends[0] += sprintf(ends[0], "%sint m%d%s", i ? "" : "{", i, after);
        ends[1] += sprintf(ends[1], "%sint m%d%s", i ? "" : "{", WIDTH - 1 - i, after);
    }

    const int *got = converted(texts[0], texts[1], marshalled(texts[0], sent));

    for (int i = 0; i < WIDTH; i++) {
        right += got[i] == WIDTH - 1 - i;
    }
    ck_assert_int_eq(right, WIDTH);
}
