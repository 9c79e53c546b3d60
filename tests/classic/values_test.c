/* Marshalling, freeing, printing and reading. tests/formats has the bytes of every kind of value.
 */
#include "tests/classic/stage.h"

#include <sys/mman.h>
#include <unistd.h>

struct link {
    int number;
    struct link *next;
};

struct row {
    int count;
    short *cells;
};

static FORMATTER_PTR parse(const char *text)
{
    assert_ok(IPC_setVerbosity(IPC_Silent));
    assert_ok(IPC_initialize());

    FORMATTER_PTR formatter = IPC_parseFormat(text);

    ck_assert_msg(formatter, "%s", text);
    return formatter;
}

TEST(a_value_is_marshalled_without_padding_and_comes_back)
{
    struct sample {
        char letter;
        char *text;
        long wide;
    } * copy, stored;
    FORMATTER_PTR formatter = parse("{char, string, long}");
    IPC_VARCONTENT_TYPE content;

    assert_ok(IPC_marshall(formatter, &(struct sample){'a', "hi", -1}, &content));
    ck_assert_uint_eq(content.length, 1 + 4 + 2 + sizeof(long));
    assert_ok(IPC_unmarshall(formatter, content.content, (void **)&copy));
    ck_assert(copy->letter == 'a' && strcmp(copy->text, "hi") == 0 && copy->wide == -1);
    assert_ok(IPC_freeData(formatter, copy));
    assert_error(IPC_unmarshallData(formatter, content.content, &stored, 1),
                 IPC_Wrong_Buffer_Length);
    assert_ok(IPC_unmarshallData(formatter, content.content, &stored, sizeof stored));
    ck_assert_str_eq(stored.text, "hi");
    assert_ok(IPC_freeDataElements(formatter, &stored));
    ck_assert_ptr_null(stored.text);
    IPC_freeByteArray(content.content);
}

TEST(a_null_formatter_stands_for_nothing)
{
    FORMATTER_PTR formatter = parse("int");
    IPC_VARCONTENT_TYPE content = {1, "x"};
    void *value = &content;
    int number;

    assert_ok(IPC_marshall(NULL, &number, &content));
    ck_assert(content.length == 0 && !content.content);
    assert_ok(IPC_unmarshall(NULL, "x", &value));
    ck_assert_ptr_null(value);
    assert_error(IPC_unmarshallData(NULL, "x", &number, 0), IPC_Null_Argument);
    assert_ok(IPC_freeData(NULL, NULL));
    assert_error(IPC_freeData(formatter, NULL), IPC_Null_Argument);
    assert_error(IPC_freeDataElements(NULL, &number), IPC_Null_Argument);
    assert_error(IPC_printData(formatter, stdout, NULL), IPC_Null_Argument);
    IPC_freeByteArray(NULL);
}

TEST(bad_values_are_refused)
{
    struct link cycle = {1, &cycle};
    FORMATTER_PTR row = parse("{int, <short:1>}");
    IPC_VARCONTENT_TYPE content;

    assert_error(IPC_marshall(parse("{int, *!}"), &cycle, &content), IPC_Argument_Out_Of_Range);
    assert_error(IPC_marshall(row, &(struct row){-1, NULL}, &content), IPC_Argument_Out_Of_Range);
    assert_error(IPC_marshall(row, &(struct row){2, NULL}, &content), IPC_Argument_Out_Of_Range);
}

TEST(a_short_dimension_is_read_as_a_short)
{
    struct {
        short count;
        short neighbour;
        char *letters;
    } value = {1, -1, "x"};
    IPC_VARCONTENT_TYPE content;

    assert_ok(IPC_marshall(parse("{short, short, <char:1>}"), &value, &content));
    ck_assert_uint_eq(content.length, 2 + 2 + 4 + 1);
    free(content.content);
}

TEST(unmarshalling_reads_to_the_end_of_the_memory_and_no_further)
{
    const size_t size = 64 * (size_t)getpagesize();
    char *memory = mmap(NULL, 2 * size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    const int fitting = (int)(size - sizeof(int));
    const int lengths[] = {fitting + 1, INT32_MAX, -1};
    FORMATTER_PTR string = parse("string");
    char *text;

    ck_assert_int_eq(mprotect(memory + size, size, PROT_NONE), 0);
    memset(memory, 'x', size);
    memcpy(memory, &fitting, sizeof(int));
    assert_ok(IPC_unmarshallData(string, memory, &text, sizeof text));
    ck_assert_uint_eq(strlen(text), fitting);
    free(text);
    for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++) {
        memcpy(memory, &lengths[i], sizeof(int));
        assert_error(IPC_unmarshallData(string, memory, &text, sizeof text),
                     IPC_Mismatched_Formatter);
    }
}

TEST(a_list_of_any_length_is_freed)
{
    struct link first = {0};

    for (int i = 0; i < 1000000; i++) {
        struct link *link = malloc(sizeof *link);

        *link = (struct link){i, first.next};
        first.next = link;
    }
    assert_ok(IPC_freeDataElements(parse("{int, *!}"), &first));
    ck_assert_ptr_null(first.next);
}

static void assert_printed(FORMATTER_PTR formatter, void *value, const char *expected)
{
    char text[1024] = "";
    FILE *stream = fmemopen(text, sizeof text, "w");

    assert_ok(IPC_printData(formatter, stream, value));
    fclose(stream);
    ck_assert_str_eq(text, expected);
}

/* Prints the value, and then what is read back from that, twice over from one stream. */
static void assert_text(const char *format, void *value, const char *expected)
{
    FORMATTER_PTR formatter = parse(format);
    char twice[1024];
    FILE *stream = fmemopen(twice, (size_t)sprintf(twice, "%s%s", expected, expected), "r");

    assert_printed(formatter, value, expected);
    for (int i = 0; i < 2; i++) {
        ck_assert_msg(IPC_readData(formatter, stream, &value) == IPC_OK, "%s", expected);
        assert_printed(formatter, value, expected);
        assert_ok(IPC_freeData(formatter, value));
    }
    fclose(stream);
}

TEST(every_kind_of_value_is_printed_and_read)
{
    struct {
        int rows;
        int columns;
        short *cells;
    } table = {2, 3, (short[]){1, 2, 3, 4, 5, 6}};
    struct {
        char **words;
        int count;
    } late = {(char *[]){"a \"b\" c", NULL}, 2};

    assert_text("long", &(long){-2}, "-2\n");
    assert_text("uint", &(unsigned){4000000000}, "4000000000\n");
    assert_text("[double:2]", (double[]){-2.256, 1}, "[-2.26, 1.00]\n");
    assert_text("float", &(float){1.5F}, "1.50\n");
    assert_text("{char, char, char, {char, char}}", "a\0,}", "{a, , ,, {}, }}\n");
    assert_text("[boolean:2]", (int[]){7, 0}, "[True, False]\n");
    assert_text("{byte, ubyte, ubyte}", "\xff\x12", "{0xff, 0x12, 0}\n");
    assert_text("twobyte", &(short){0x1234}, "0x1234\n");
    assert_text("2", "\1\2", "(0x1, 0x2)\n");
    assert_text("[{enum A, B}:2]", (int[]){1, 2}, "[B, 2]\n");
    assert_text("**int", &(int **){&(int *){&(int){5}}}, "**5\n");
    assert_text("{int, *!}", &(struct link){1, &(struct link){2, NULL}}, "{1, *{2, NULL}}\n");
    assert_text("[short:2,3]", table.cells, "[[1, 2, 3], [4, 5, 6]]\n");
    assert_text("{int, int, <short:1,2>}", &table, "{2, 3, <<1, 2, 3>, <4, 5, 6>>}\n");
    assert_text("{int, <short:1>}", &(struct row){0, NULL}, "{0, NULL}\n");
    assert_text("{int, <short:1>}", &(struct row){0, table.cells}, "{0, <>}\n");
    assert_text("{<string:2>, int}", &late, "{<\"a \"b\" c\", \"NULL\">, 2}\n");
}

#define SEVEN "100000000, 100000000, 100000000, 100000000, 100000000, 100000000, 100000000, \n"

TEST(long_text_is_wrapped_and_then_cut_off)
{
    int numbers[40];

    for (int i = 0; i < 40; i++) {
        numbers[i] = 100000000;
    }
    assert_text("[int:8]", numbers, "[" SEVEN " 100000000]\n");
    assert_printed(parse("[int:40]"), numbers,
                   "[" SEVEN " " SEVEN " " SEVEN " " SEVEN " " SEVEN " ...\n");
}

TEST(text_that_is_not_the_value_is_refused)
{
    static const char *const cases[][2] = {
        {"int", "\n"},
        {"int", "2147483648"},
        {"int", "1 2"},
        {"uint", "-1"},
        {"byte", "0x100"},
        {"double", "1,5"},
        {"boolean", "Yes"},
        {"{enum A}", "B"},
        {"{string, int}", "{\"a\", }"},
        {"string", "\"open"},
        {"[int:2]", "[1]"},
        {"[int:3]", "[1, \n ...\n"},
        {"*int", "5"},
        {"{int, <*int:1>}", "{1, <*1, *2>}"},
        {"{<int:2>, int}", "{<1>, 2}"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        FILE *stream = fmemopen((void *)cases[i][1], strlen(cases[i][1]), "r");
        void *value = stream;

        ck_assert_msg(IPC_readData(parse(cases[i][0]), stream, &value) == IPC_Error && !value, "%s",
                      cases[i][1]);
        ck_assert_int_eq(IPC_errno, IPC_Mismatched_Formatter);
        fclose(stream);
    }
}
