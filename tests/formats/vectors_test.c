/* Sizes and bytes as CMU IPC 3.9.2 gives them on x86-64, against values laid out by the compiler.
 */
#include "tests/formats/harness.h"

#define VALUE(type, ...)                                                                           \
    &(type)                                                                                        \
    {                                                                                              \
        __VA_ARGS__                                                                                \
    }

struct item {
    int number;
    struct item *next;
};

enum letter {
    A,
    B,
    C
};

static const struct vector {
    const char *format;
    size_t size;
    const char *hex;
    const void *value;
} vectors[] = {
    /* clang-format off */
    {"int", 4, "fe ff ff ff", VALUE(int, -2)},
    {"uint", 4, "00 28 6b ee", VALUE(unsigned, 4000000000)},
    {"short", 2, "34 12", VALUE(short, 0x1234)},
    {"ushort", 2, "ff ff", VALUE(unsigned short, 65535)},
    {"long", 8, "08 07 06 05 04 03 02 01", VALUE(long, 0x0102030405060708)},
    {"ulong", 8, "ff ff ff ff ff ff ff ff", VALUE(unsigned long, UINT64_MAX)},
    {"long", 8, "ff ff ff ff ff ff ff ff", VALUE(long, -1)},
    {"char", 1, "41", VALUE(char, 'A')},
    {"byte", 1, "ff", VALUE(signed char, -1)},
    {"ubyte", 1, "12", VALUE(unsigned char, 0x12)},
    {"twobyte", 2, "34 12", VALUE(uint16_t, 0x1234)},
    {"boolean", 4, "01 00 00 00", VALUE(int, 1)},
    {"boolean", 4, "07 00 00 00", VALUE(int, 7)},
    {"float", 4, "00 00 c0 3f", VALUE(float, 1.5F)},
    {"double", 8, "3f 35 5e ba 49 0c 02 c0", VALUE(double, -2.256)},
    {"string", 8, "02 00 00 00 68 69", VALUE(char *, "hi")},
    {"string", 8, "00 00 00 00 5a", VALUE(char *, "")},
    {"string", 8, "00 00 00 00 5a", VALUE(char *, NULL)},
    {"{char, int}", 8, "61 01 00 00 00", VALUE(struct { char a; int b; }, 'a', 1)},
    {"{char, double, short}", 24, "61 00 00 00 00 00 00 f0 3f 02 00",
     VALUE(struct { char a; double b; short c; }, 'a', 1.0, 2)},
    {"{int, [long:2,2]}", 40,
     "09 00 00 00 01 00 00 00 00 00 00 00 02 00 00 00 00 00 00 00 "
     "03 00 00 00 00 00 00 00 04 00 00 00 00 00 00 00",
     VALUE(struct { int a; long b[2][2]; }, 9, {{1, 2}, {3, 4}})},
    {"{char, {char, int}, char}", 16, "61 62 03 00 00 00 63",
     VALUE(struct { char a; struct { char a; int b; } b; char c; }, 'a', {'b', 3}, 'c')},
    {"[short:2,3]", 12, "01 00 02 00 03 00 04 00 05 00 06 00",
     VALUE(short[2][3], {1, 2, 3}, {4, 5, 6})},
    {"[3:short]", 6, "01 00 02 00 03 00", VALUE(short[3], 1, 2, 3)},
    {"[char:4]", 4, "61 62 00 00", VALUE(char[4], "ab")},
    {"[{int, char}:2]", 16, "01 00 00 00 61 02 00 00 00 62",
     VALUE(struct { int a; char b; }[2], {1, 'a'}, {2, 'b'})},
    {"[string:2]", 16, "01 00 00 00 61 00 00 00 00 5a", VALUE(char *[2], "a", NULL)},
    {"*int", 8, "5a 05 00 00 00", VALUE(int *, &(int){5})},
    {"*int", 8, "00", VALUE(int *, NULL)},
    {"**int", 8, "5a 5a 05 00 00 00", VALUE(int **, &(int *){&(int){5}})},
    {"{*int, string}", 16, "00 01 00 00 00 71", VALUE(struct { int *a; char *b; }, NULL, "q")},
    {"{int, <short:1>}", 16, "03 00 00 00 03 00 00 00 01 00 02 00 03 00",
     VALUE(struct { int a; short *b; }, 3, (short[]){1, 2, 3})},
    {"{int, <short:1>}", 16, "00 00 00 00 00 00 00 00",
     VALUE(struct { int a; short *b; }, 0, NULL)},
    {"{<short:2>, int}", 16, "02 00 00 00 01 00 02 00 02 00 00 00",
     VALUE(struct { short *a; int b; }, (short[]){1, 2}, 2)},
    {"{int, int, <short:1,2>}", 16,
     "02 00 00 00 03 00 00 00 06 00 00 00 01 00 02 00 03 00 04 00 05 00 06 00",
     VALUE(struct { int a; int b; short *c; }, 2, 3, (short[]){1, 2, 3, 4, 5, 6})},
    {"{int, <string:1>}", 16, "02 00 00 00 02 00 00 00 01 00 00 00 78 02 00 00 00 79 7a",
     VALUE(struct { int a; char **b; }, 2, (char *[]){"x", "yz"})},
    {"{int, <short:1>, <short:1>}", 24, "01 00 00 00 01 00 00 00 01 00 01 00 00 00 02 00",
     VALUE(struct { int a; short *b; short *c; }, 1, (short[]){1}, (short[]){2})},
    {"{int, *!}", 16, "01 00 00 00 5a 02 00 00 00 00",
     VALUE(struct item, 1, &(struct item){2, NULL})},
    {"{enum A, B, C}", 4, "01 00 00 00", VALUE(enum letter, B)},
    {"{enum : 3}", 4, "02 00 00 00", VALUE(enum letter, C)},
    {"{char, {enum A, B}}", 8, "61 01 00 00 00", VALUE(struct { char a; enum letter b; }, 'a', B)},
    {"3", 3, "01 02 03", VALUE(uint8_t[3], 1, 2, 3)},
    {"{pt, int}", 12, "00 00 80 3f 00 00 00 40 03 00 00 00",
     VALUE(struct { struct { float x; float y; } a; int b; }, {1, 2}, 3)},
    /* clang-format on */
};

_Static_assert(COUNT(vectors) == 43, "the specification has 43 vectors");

TEST(every_vector_has_its_size_in_memory)
{
    for (const struct vector *vector = vectors; vector < vectors + COUNT(vectors); vector++) {
        size_t size = format_size(parsed(vector->format));

        ck_assert_msg(size == vector->size, "%s has size %zu", vector->format, size);
    }
}

TEST(every_vector_marshals_to_its_bytes)
{
    for (const struct vector *vector = vectors; vector < vectors + COUNT(vectors); vector++) {
        ck_assert_str_eq(to_hex(marshalled(vector->format, vector->value)), vector->hex);
    }
}

TEST(every_vector_unmarshals_to_a_value_with_the_same_bytes)
{
    for (const struct vector *vector = vectors; vector < vectors + COUNT(vectors); vector++) {
        const void *value = unmarshalled(vector->format, from_hex(vector->hex));

        ck_assert_str_eq(to_hex(marshalled(vector->format, value)), vector->hex);
    }
}

TEST(every_vector_is_refused_when_cut_short)
{
    for (const struct vector *vector = vectors; vector < vectors + COUNT(vectors); vector++) {
        for (struct format_bytes bytes = from_hex(vector->hex); bytes.length-- > 0;) {
            assert_contains(unmarshal_refusal(vector->format, bytes).message, "the message has");
        }
    }
}

TEST(padding_is_not_marshalled)
{
    const char *format = "{int, [long:24,2]}";
    static const uint8_t value[392];

    ck_assert_uint_eq(format_size(parsed(format)), 392);
    ck_assert_uint_eq(marshalled(format, value).length, 388);
}

TEST(an_opaque_run_is_aligned_to_its_length)
{
    const uint8_t value[] = {'a', 0xff, 0xff, 1, 2, 3};

    ck_assert_uint_eq(format_size(parsed("{char, 3}")), 6);
    ck_assert_str_eq(to_hex(marshalled("{char, 3}", value)), "61 01 02 03");
}
