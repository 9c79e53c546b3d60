#include "tests/formats/harness.h"

#include <stdio.h>

TEST(equal_formats_share_one_spelling)
{
    static const char *const cases[][2] = {
        {"{byte,ubyte,short,ushort}", "{int8, uint8, int16, uint16}"},
        {"{int,uint,long,ulong}", "{int32, uint32, int64, uint64}"},
        {" {\tint\t,\r\n\fchar\n} ", "{int32, char}"},
        {"[3:short]", "[int16:3]"},
        {"[ 2 : [ 3 : pt ] ]", "[[{float, float}:3]:2]"},
        {"[3:4]", "[3:4]"},
        {"[int:010, 2]", "[int32:10,2]"},
        {"{int n, <float:1> a}", "{int32 n, <float:n> a}"},
        {"{<float:2,n>, int, int n}", "{<float:2,n>, int32, int32 n}"},
        {"{enum A=1,b-c}", "{enum A=1, b-c}"},
        {"{enum:3}", "{enum : 3}"},
        {"{* *int, * ! next}", "{**int32, *! next}"},
        {"{format, X_IPC_REF_PTR, string format}", "{format, X_IPC_REF_PTR, string format}"},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        ck_assert_str_eq(format_text(parsed(cases[i][0])), cases[i][1]);
        ck_assert_str_eq(format_text(parsed(cases[i][1])), cases[i][1]);
    }
}

TEST(empty_formats_have_no_size_and_no_bytes)
{
    static const char *const formats[] = {"{}", "0", "[int:0]", "{{}, [string:0]}"};

    for (size_t i = 0; i < COUNT(formats); i++) {
        ck_assert_uint_eq(format_size(parsed(formats[i])), 0);
        ck_assert_uint_eq(marshalled(formats[i], NULL).length, 0);
        ck_assert(format_unmarshal(parsed(formats[i]), (struct format_bytes){0}, NULL, NULL, NULL));
    }
}

TEST(a_bad_format_is_refused_with_its_place_and_cause)
{
    static const struct {
        const char *text;
        size_t offset;
        const char *cause;
    } cases[] = {
        {NULL, 0, "expected a format, but the format ends"},
        {"", 0, "expected a format, but the format ends"},
        {"{int", 4, "expected ',' or '}', but the format ends"},
        {"{int,}", 5, "expected a format, found '}'"},
        {"{int int}", 5, "is a comma missing?"},
        {"[int]", 4, "expected ':' and the array's dimensions, found ']'"},
        {"[int:-1]", 5, "expected the array's size, found '-1'"},
        {"{int, uchar}", 6, "unknown type 'uchar'"},
        {"unsigned int", 0, "unknown type 'unsigned'"},
        {"Int", 0, "unknown type 'Int'"},
        {"{int,0}", 5, "an opaque run of 0 bytes"},
        {"<int:1>", 0, "must be a direct member of a struct"},
        {"{int, *<int:1>}", 7, "must be a direct member of a struct"},
        {"{[*!:2]}", 2, "'*!' must be a direct member"},
        {"{int, <int:3>}", 11, "outside the struct, whose members are 1 to 2"},
        {"{int, <int:0>}", 11, "outside the struct"},
        {"{int, <int:2>}", 11, "must be an integer, and member 2 is not"},
        {"{float n, <int:n> a}", 15, "must be an integer, and member 1 is not"},
        {"{int n, {<int:n> a} b}", 14, "the dimension 'n' is not a member of this struct"},
        {"{int a, int b, char a}", 15, "two members are named 'a'"},
        {"{int a.b}", 5, "only letters, digits and '_'"},
        {"{enum}", 5, "expected the name of a value"},
        {"[int:2147483648]", 5, "a number is more than 2147483647"},
        {"[{}:65536,65536]", 0, "more than 2147483647 elements"},
        {"{int, [double:40000000]}", 6, "larger than 256 MiB"},
        {"int, int", 3, "unexpected ', int' after the format"},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        struct format_error error = parse_refusal(cases[i].text);

        assert_contains(error.message, cases[i].cause);
        ck_assert_msg(error.offset == cases[i].offset, "%s: at %zu", cases[i].text, error.offset);
    }
}

TEST(the_lenient_parser_ignores_text_after_the_format)
{
    size_t used = 0;
    struct format *format = format_parse_prefix(" {int} }, int", NULL, &used, NULL);

    ck_assert_ptr_nonnull(format);
    ck_assert_str_eq(format_text(format), "{int32}");
    ck_assert_uint_eq(used, 6);
    format_destroy(format);
}

TEST(limits_are_exact)
{
    parsed(repeated("", "*", FORMAT_MAX_DEPTH, "int"));
    assert_contains(parse_refusal(repeated("", "*", FORMAT_MAX_DEPTH + 1, "int")).message,
                    "nested more than 64 deep");
    assert_contains(parse_refusal(repeated("", "{", 1000000, "")).message, "more than 64 deep");
    parsed(repeated("{", "int,", 4095, "int}"));
    assert_contains(parse_refusal(repeated("{", "int,", 4096, "int}")).message, "4096 members");
    parsed(repeated("{int ", "a", 255, "}"));
    assert_contains(parse_refusal(repeated("{int ", "a", 256, "}")).message, "longer than 255");
    parsed("[char:268435456]");
    assert_contains(parse_refusal("[char:268435457]").message, "larger than 256 MiB");
}

/* Answers from one buffer, as a look-up in central may. */
static const char *look_up(const char *name, void *data)
{
    static const char *const bindings[][2] = {
        {"point", "{float x, float y}}"}, {"line", "{point a, point b}"},
        {"hen", "{int, *egg}"},           {"egg", "{hen}"},
        {"typo", "{int, flaot}"},         {"int", "double"},
    };
    static char text[256];

    for (size_t i = 0; i < COUNT(bindings); i++) {
        if (strcmp(name, bindings[i][0]) == 0) {
            snprintf(text, sizeof text, "%s", bindings[i][1]);
            return text;
        }
    }
    if (name[0] == 'w' && strlen(name) < 40) {
        snprintf(text, sizeof text, "{w%s, w%s}", name, name);
        return text;
    }
    return name[0] == 'w' ? "{}" : NULL;
}

static const char *expanded(const char *text)
{
    static struct format_error error;
    struct format *format = format_parse(text, &(struct format_names){look_up, NULL}, &error);

    if (format) {
        snprintf(error.message, sizeof error.message, "%s", format_text(format));
        format_destroy(format);
    }
    return error.message;
}

TEST(names_are_expanded_within_names)
{
    ck_assert_str_eq(expanded("[line:2]"), "[{{float x, float y} a, {float x, float y} b}:2]");
}

TEST(a_primitive_cannot_be_rebound)
{
    ck_assert_str_eq(expanded("int"), "int32");
}

TEST(an_error_inside_a_name_says_which)
{
    ck_assert_str_eq(expanded("{char, typo}"), "in 'typo': unknown type 'flaot'");
}

TEST(a_name_that_mentions_itself_is_refused)
{
    assert_contains(expanded("hen"), "'hen' mentions itself");
}

TEST(names_that_double_at_each_level_are_refused)
{
    assert_contains(expanded("w"), "more than 16384 parts");
}

TEST(only_formats_without_pointers_or_inner_padding_are_flat)
{
    ck_assert(format_is_flat(parsed("{double, int, [float:361]}")));
    ck_assert(format_is_flat(parsed("{double, char}")));
    ck_assert(format_is_flat(parsed("[pt:2,3]")));
    ck_assert(!format_is_flat(parsed("{char, double}")));
    ck_assert(!format_is_flat(parsed("[{double, char}:2]")));
    ck_assert(!format_is_flat(parsed("{double, string}")));
    ck_assert(!format_is_flat(parsed("{int, <int:1>}")));
}
