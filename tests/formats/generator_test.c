/* convoy-generate, run as a user runs it. */
#include "formats/text.h"
#include "tests/formats/harness.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static const char *contents(const char *path)
{
    char error[256];
    char *text = text_read(path, error, sizeof error);

    ck_assert_msg(text, "%s", error);

    const char *kept = repeated(text, "", 0, "");

    free(text);
    return kept;
}

/* Leaves the standard output and error in the files "out" and "err". */
static int generate(const char *arguments)
{
    int status = system(repeated("'" GENERATOR "' >out 2>err ", arguments, 1, ""));

    ck_assert(WIFEXITED(status));
    return WEXITSTATUS(status);
}

static void assert_refused(const char *text, const char *message)
{
    write_file("a.msg", text);
    ck_assert_msg(generate("a.msg") == 2, "accepted: %.200s", text);
    ck_assert_str_eq(contents("err"), repeated(message, "", 0, "\n"));
    ck_assert_str_eq(contents("out"), "");
}

TEST(a_message_becomes_a_struct_and_three_macros)
{
    write_file("a.msg", "version 1\nmessage battery {int volts}");
    ck_assert_int_eq(generate("a.msg"), 0);
    ck_assert_str_eq(contents("err"), "");
    assert_contains(contents("out"), "#define BATTERY_MSG \"battery\"\n"
                                     "struct battery_message {\n"
                                     "    int32_t volts;\n"
                                     "};\n"
                                     "#define BATTERY_TYPE struct battery_message\n"
                                     "#define BATTERY_FORM \"{int32 volts}\"\n");
}

TEST(a_file_must_begin_with_a_known_version)
{
    assert_refused("", "a.msg:1: expected 'version 1' first, but the file ends");
    assert_refused("# x\ntype a int", "a.msg:2: expected 'version 1' first, found 'type'");
    assert_refused("version 2", "a.msg:1: the file has version 2, and this generator reads 1");
}

TEST(each_mistake_gets_one_message_with_its_line)
{
    static const char *const cases[][2] = {
        {"mesage a {}",
         "2: expected include, const, enum, type, message, query or task, found 'mesage'"},
        {"type \x1b[0m", "2: expected a name, found the control character 0x1b"},
        {"message {}", "2: expected a name, found '{'"},
        {"message a\n\n", "2: expected a format, but the file ends"},
        {"type a {\n int x, # }\n\n flaot y}", "5: unknown type 'flaot'"},
        {"type a {int x\n int y}", "3: expected ',' or '}', found 'int'"},
        {"type a {int x;}", "2: expected a name, ',' or a bracket, found ';'"},
        {"type a {int ré}", "2: expected a name, ',' or a bracket, found 'é'"},
        {"type a {int x,\ntype b {int y}\n", "2: '{' is never closed"},
        {"type a {[int:2} x}", "2: expected ',' or ']', found '}'"},
        {"type a {,}", "2: expected a format, found ','"},
        {"type a {int x,\n int}", "3: member 2 needs a name after its type"},
        {"type a {int x,\n int x}", "3: two members are named 'x'"},
        {"type a {<int:n> x}", "2: the dimension 'n' is not a member of this struct"},
        {"type a [int:n]", "2: expected the array's size, found 'n'"},
        {"const n = -1\ntype a [int:n]", "3: expected the array's size, found '-1'"},
        {"type a {*a next}", "2: unknown type 'a'"},
        {"type a int\nmessage a {}", "3: 'a' is already declared at a.msg:2"},
        {"type int {}", "2: 'int' is a word of the format language"},
        {"type a {int class}", "2: 'class' is reserved in C or C++; choose another name"},
        {"type a {16 id}", "2: an opaque run has no C type; write [uint8:16]"},
        {"type a {3x}", "2: an opaque run has no C type; write [uint8:3]"},
        {"type a {int x, {} y}", "2: C has no empty struct"},
        {"type a {int x, [int:0] y}", "2: C has no empty array"},
        {"type a {format f}", "2: 'format' is reserved and cannot be sent"},
        {"query a {} {}", "2: expected '->' and the reply, found '{'"},
        {"query a {} -> {}\ntype b {a x}", "3: 'a' is a query, not a type"},
        {"query a {} -> {}\ntype a_reply {int x}",
         "3: the C name 'A_REPLY_TYPE' is already taken by a.msg:2"},
        {"const n = 1\ntype a {int N}", "3: the C name 'N' is already taken by a.msg:2"},
        {"enum a {x, X}", "2: the C name 'A_X' is already taken by a.msg:2"},
        {"enum a {}", "2: expected the name of a value, found '}'"},
        {"const n 3", "2: expected '=' and a number, found '3'"},
        {"const n = 0x10", "2: expected a decimal number, found '0x10'"},
        {"const n = 1e999", "2: 1e999 is out of range"},
        {"const n = 99999999999999999999", "2: 99999999999999999999 is out of range"},
        {"include b.msg", "2: expected a file's name in double quotes, found 'b'"},
        {"include \"b.h\"", "2: the name of an included file must end in '.msg'"},
        {"include \"b.msg\"", "2: cannot find 'b.msg' beside this file or in a -I folder"},
        {"include \"./a.msg\"", "2: including './a.msg' makes a cycle of includes"},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_refused(repeated("version 1\n", "", 0, cases[i][0]),
                       repeated("a.msg:", "", 0, cases[i][1]));
    }
    assert_refused(repeated("version 1\ntype a ", "{", 100000, ""),
                   "a.msg:2: the format is nested more than 64 deep");
}

TEST(a_mistake_in_an_included_file_is_reported_there)
{
    write_file("b.msg", "version 1\n\ntype b {nothing x}\n");
    assert_refused("version 1\ninclude \"b.msg\"", "b.msg:3: unknown type 'nothing'");
}

TEST(includes_are_found_beside_the_file_or_in_a_folder_and_read_once)
{
    ck_assert_int_eq(mkdir("my robot", 0700), 0);
    write_file("my robot/c.msg", "version 1 type c {int x}");
    write_file("my robot/b.msg", "version 1 include \"c.msg\" type b {c c}");
    write_file("a.msg", "version 1 include \"b.msg\" include \"c.msg\" message a {b b, c c}");
    ck_assert_int_eq(generate("-I absent -I 'my robot' --depfile a.d -o a.h a.msg"), 0);
    assert_contains(contents("a.h"), "#include \"b.h\"");
    assert_contains(contents("a.h"), "\"{{{int32 x} c} b, {int32 x} c}\"");
    ck_assert_ptr_null(strstr(contents("a.h"), "struct c {"));
    ck_assert_str_eq(contents("a.d"), "a.h: a.msg my\\ robot/b.msg my\\ robot/c.msg\n");
}

TEST(a_file_saved_on_windows_gives_the_same_header)
{
    write_file("a.msg", "version 1\nmessage a {\n    int x,\n}\n");
    ck_assert_int_eq(generate("a.msg -o plain.h"), 0);
    write_file("a.msg", "\xef\xbb\xbfversion 1\r\nmessage\xc2\xa0"
                        "a { # rob\xf4\r\n\tint x,\r\n}");
    ck_assert_int_eq(generate("a.msg"), 0);
    ck_assert_str_eq(contents("out"), contents("plain.h"));
}

TEST(a_mistake_overwrites_nothing)
{
    write_file("a.h", "earlier");
    write_file("a.msg", "version 1 type a {int x} type b {int}");
    ck_assert_int_eq(generate("a.msg -o a.h"), 2);
    ck_assert_str_eq(contents("a.h"), "earlier");

    write_file("a.msg", "version 1");
    ck_assert_int_eq(generate("a.msg -o ./a.msg"), 2);
    ck_assert_str_eq(contents("a.msg"), "version 1");
}

TEST(the_exit_status_tells_bad_input_from_a_failed_write)
{
    write_file("a.msg", "version 1");
    ck_assert_int_eq(generate("--help"), 0);
    assert_contains(contents("out"), "Usage: convoy-generate");
    ck_assert_int_eq(generate("--version"), 0);
    ck_assert_str_eq(contents("out"), "convoy-generate " CONVOY_VERSION "\n");
    ck_assert_int_eq(generate(""), 2);
    ck_assert_int_eq(generate("--loud a.msg"), 2);
    ck_assert_int_eq(generate("b.msg"), 2);
    ck_assert_str_eq(contents("err"), "b.msg: No such file or directory\n");
    ck_assert_int_eq(generate("a.msg -o /dev/full"), 1);
    assert_contains(contents("err"), "cannot write /dev/full: No space left on device");
}
