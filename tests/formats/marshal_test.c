#include "tests/formats/harness.h"

#define SCAN "{int32 count, <float:count> ranges}"
#define LIST "{int32 before, *! next, string after}"
#define TREE "{*! left, *! right}"

struct scan {
    int32_t count;
    const float *ranges;
};

struct item {
    int32_t before;
    struct item *next;
    const char *after;
};

struct branch {
    struct branch *left;
    struct branch *right;
};

TEST(a_value_that_contradicts_itself_is_refused_by_name)
{
    const float range = 1;
    struct {
        uint32_t rows;
        uint64_t columns;
        const void *cells;
    } grid = {65536, 65536, &range};

    ck_assert_str_eq(measure_refusal(SCAN, &(struct scan){-1, &range}).message,
                     "member 'ranges': its count is negative (-1)");
    ck_assert_str_eq(measure_refusal("{" SCAN " scan}", &(struct scan){2, NULL}).message,
                     "member 'scan.ranges': it is NULL but its count is 2");
    ck_assert_str_eq(measure_refusal(SCAN, &(struct scan){1 << 26, &range}).message,
                     "member 'ranges': the message would be larger than 256 MiB");
    ck_assert_str_eq(measure_refusal("{uint32, uint64, <char:1,2>}", &grid).message,
                     "member '3': its count is more than 2147483647");
    ck_assert_str_eq(measure_refusal("{uint32, <{}:1>}", &(struct scan){-1, &range}).message,
                     "member '2': its count is more than 2147483647");
    ck_assert_str_eq(measure_refusal(SCAN, NULL).message, "the value is NULL");
}

TEST(the_librarys_own_pointers_are_never_sent_or_read)
{
    assert_contains(measure_refusal("format", &(void *){NULL}).message, "reserved");
    assert_contains(unmarshal_refusal("format", from_hex("01 02 03 04 05 06 07 08")).message,
                    "reserved");
}

TEST(a_dimension_is_read_at_its_own_width)
{
    struct {
        short count;
        short neighbour;
        const char *letters;
    } value = {2, -1, "ab"};

    ck_assert_str_eq(to_hex(marshalled("{short, short, <char:1>}", &value)),
                     "02 00 ff ff 02 00 00 00 61 62");
}

TEST(an_empty_string_is_null_unless_the_reader_wants_otherwise)
{
    ck_assert_ptr_null(*(char **)unmarshalled("string", from_hex("00 00 00 00 5a")));
    test_heap.keep_empty_strings = true;
    ck_assert_str_eq(*(char **)unmarshalled("string", from_hex("00 00 00 00 5a")), "");
}

TEST(an_empty_array_is_null)
{
    const struct scan *scan = unmarshalled(SCAN, from_hex("00 00 00 00 00 00 00 00"));

    ck_assert_ptr_null(scan->ranges);
}

TEST(bytes_after_the_value_are_ignored)
{
    ck_assert_str_eq(*(char **)unmarshalled("string", from_hex("01 00 00 00 61 62")), "a");
}

TEST(the_other_byte_order_swaps_numbers_and_counts_but_not_text_or_opaque_runs)
{
    const char *format = "{short, 2, double, string, int, <short:5>}";
    struct format_bytes bytes = from_hex("12 34 01 02 3f f0 00 00 00 00 00 00 00 00 00 02 68 69 "
                                         "00 00 00 01 00 00 00 01 00 07");

    bytes.swapped = true;
    ck_assert_str_eq(to_hex(marshalled(format, unmarshalled(format, bytes))),
                     "34 12 01 02 00 00 00 00 00 00 f0 3f 02 00 00 00 68 69 "
                     "01 00 00 00 01 00 00 00 07 00");
}

TEST(an_array_is_borrowed_only_when_allowed_and_aligned)
{
    struct format_bytes bytes = from_hex("01 00 00 00 01 00 00 00 00 00 c0 3f");
    const void *in_place = (const char *)bytes.bytes + 8;

    ck_assert_ptr_ne(((struct scan *)unmarshalled(SCAN, bytes))->ranges, in_place);
    test_heap.borrow = true;
    ck_assert_ptr_eq(((struct scan *)unmarshalled(SCAN, bytes))->ranges, in_place);

    bytes = from_hex("ff 01 00 00 00 01 00 00 00 00 00 c0 3f");
    bytes.bytes = (const char *)bytes.bytes + 1;
    bytes.length--;

    const struct scan *scan = unmarshalled(SCAN, bytes);

    ck_assert_uint_eq((uintptr_t)scan->ranges % sizeof(float), 0);
    ck_assert(scan->ranges[0] == 1.5F);
}

TEST(bad_bytes_are_refused_and_leave_nothing_behind)
{
    static const char *const cases[][3] = {
        {"{string a, string b}", "01 00 00 00 61 ff ff ff ff 62",
         "member 'b': it needs 4294967294 more bytes"},
        {SCAN, "ff ff ff 7f ff ff ff 7f", "member 'ranges': it needs 8589934588 more bytes"},
        {SCAN, "02 00 00 00 01 00 00 00 00 00 00 00",
         "it has 1 elements, but its dimensions say 2"},
        {SCAN, "ff ff ff ff 00 00 00 00", "its count is negative"},
        {"{<char:2>, int}", "01 00 00 00 61 09 00 00 00", "but its dimensions say 9"},
        {"**int", "5a 07 00 00 00 00", "a pointer is marked 00 or 5a, not 07"},
        {"*[char:200000000]", "5a", "it needs 200000000 more bytes"},
        {"*{char, [100000000:0]}", "5a 61", "may not take so much memory"},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_contains(unmarshal_refusal(cases[i][0], from_hex(cases[i][1])).message, cases[i][2]);
    }
}

TEST(running_out_of_memory_at_any_point_leaves_nothing_behind)
{
    struct format_bytes bytes = from_hex(repeated("", "01 00 00 00 61 ", 100, ""));

    for (size_t allowed = 0; allowed < 100; allowed++) {
        test_heap.limit = test_heap.count + 2 + allowed; /* the harness itself takes two */
        assert_contains(unmarshal_refusal("[string:100]", bytes).message, "out of memory");
    }
}

static struct item *make_list(int length)
{
    struct item *items = heap_allocate(&test_heap, length * sizeof *items);

    for (int i = 0; i < length; i++) {
        items[i] = (struct item){i, i + 1 < length ? &items[i + 1] : NULL, i % 3 ? "a" : "bc"};
    }
    return items;
}

TEST(members_after_a_link_follow_the_rest_of_the_list)
{
    ck_assert_str_eq(to_hex(marshalled(LIST, make_list(2))),
                     "00 00 00 00 5a 01 00 00 00 00 01 00 00 00 61 02 00 00 00 62 63");
}

TEST(a_list_may_be_longer_than_the_stack_is_deep)
{
    const int length = 500000;
    const struct item *item = unmarshalled(LIST, marshalled(LIST, make_list(length)));
    int right = 0;

    while (item && item->before == right && strcmp(item->after, right % 3 ? "a" : "bc") == 0) {
        item = item->next;
        right++;
    }
    ck_assert_int_eq(right, length);
    ck_assert_ptr_null(item);
}

TEST(a_cyclic_list_or_tree_is_refused)
{
    struct item *items = make_list(100);
    struct branch branch = {.left = &branch};

    items[99].next = &items[37];
    ck_assert_str_eq(measure_refusal(LIST, items).message, "member 'next': the list is cyclic");
    assert_contains(measure_refusal(TREE, &branch).message, "member 'left': it is cyclic");
}

TEST(writer_and_reader_agree_on_how_deep_a_tree_may_be)
{
    static struct branch branches[FORMAT_MAX_BRANCHING + 2];

    for (int i = 0; i <= FORMAT_MAX_BRANCHING; i++) {
        branches[i].left = &branches[i + 1];
    }
    unmarshalled(TREE, marshalled(TREE, &branches[1]));
    assert_contains(measure_refusal(TREE, branches).message, "more than 1000 levels deep");

    const char *hex = repeated(repeated("", "5a ", FORMAT_MAX_BRANCHING + 1, ""), "00 ",
                               FORMAT_MAX_BRANCHING + 3, "");

    assert_contains(unmarshal_refusal(TREE, from_hex(hex)).message, "more than 1000 levels deep");
}
