/* Random formats, each in two versions, against an encoder that knows nothing of plans. Every
 * choice is a hash of the path to a member, so the versions agree wherever they overlap. */
#include "formats/tree.h"
#include "tests/formats/harness.h"
#include "tests/formats/properties.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    SEEDS = 1500,
    MUTATIONS = 20,
    MEMBERS = 6, /* a to f, of which a and b hold the dimensions */
    DEEPEST_TYPE = 3,
    DEEPEST_LINK = 3,
};

static uint64_t mix(uint64_t key, uint64_t salt)
{
    key = (key ^ key >> 31) * 0x9e3779b97f4a7c15U + salt;
    key = (key ^ key >> 29) * 0xbf58476d1ce4e5b9U;
    return key ^ key >> 32;
}

static void spell_struct(FILE *out, uint64_t key, int version, int depth);

static void spell_type(FILE *out, uint64_t key, int version, int depth, bool is_member)
{
    static const char *const leaves[] = {"char",   "int16",  "uint32", "int64",      "float",
                                         "double", "string", "3",      "{enum x, y}"};
    static const char *const wrappers[][2] = {{"[", ":2]"}, {"[", ":1,3]"}, {"*", ""},
                                              {"<", ":a>"}, {"<", ":b>"},   {"<", ":b,a>"}};
    uint64_t choice = depth >= DEEPEST_TYPE ? 0 : mix(key, 'k') % 8;

    if (choice < 3) {
        fputs(leaves[key % COUNT(leaves)], out);
    } else if (choice < 6) {
        const char *const *wrapper = wrappers[key % (is_member ? COUNT(wrappers) : 3)];

        fputs(wrapper[0], out);
        spell_type(out, mix(key, 'e'), version, depth + 1, false);
        fputs(wrapper[1], out);
    } else if (choice == 6 && is_member) {
        fputs("*!", out);
    } else {
        spell_struct(out, key, version, depth);
    }
}

static void spell_struct(FILE *out, uint64_t key, int version, int depth)
{
    static const char *const counts[] = {"uint8", "int16", "int32", "uint32", "uint64"};
    uint64_t edition = mix(key, mix(key, 'v') % 4 == 0 ? 0 : version);
    const char *separator = "{";

    for (unsigned i = 0; i < MEMBERS; i++) {
        char name = (char)('a' + (edition % MEMBERS + i) % MEMBERS);

        if (name > 'b' && mix(edition, name) % 3 == 0) {
            continue;
        }
        fputs(separator, out);
        if (name > 'b') {
            spell_type(out, mix(key, name), version, depth + 1, true);
        } else {
            fputs(counts[mix(key, name) % COUNT(counts)], out);
        }
        fprintf(out, " %c", name);
        separator = ", ";
    }
    fputc('}', out);
}

static char *random_format(uint64_t seed, int version)
{
    char *text = NULL;
    size_t length;
    FILE *out = open_memstream(&text, &length);

    spell_struct(out, mix(seed, 0), version, -1);
    fclose(out);
    return text;
}

struct encoder {
    FILE *out;
    bool swapped;
    int links;
};

static void encode_number(struct encoder *encoder, uint64_t number, size_t size, bool swapped)
{
    for (size_t i = 0; i < size; i++) {
        fputc((int)(number >> 8 * (swapped ? size - 1 - i : i) & 0xff), encoder->out);
    }
}

static uint64_t dimension(uint64_t owner_key, const struct format_node *member)
{
    return mix(owner_key, member->name[0]) % 3;
}

static void encode(struct encoder *encoder, const struct format_node *node,
                   const struct format_node *written, uint64_t key);

static void encode_elements(struct encoder *encoder, const struct format_node *node,
                            const struct format_node *written, uint64_t key, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        encode(encoder, node->element, written ? written->element : NULL, mix(key, i));
    }
}

static void encode_member(struct encoder *encoder, const struct format_node *member,
                          const struct format_node *written_owner, uint64_t owner_key)
{
    const struct format_node *written =
        written_owner ? format_node_member(written_owner, member->name) : NULL;
    uint64_t key = mix(owner_key, member->name[0]);
    size_t count = written_owner != NULL;

    if (member->name[0] <= 'b') {
        encode_number(encoder, count * dimension(owner_key, member), member->size,
                      encoder->swapped);
    } else if (member->kind == FORMAT_VARIABLE_ARRAY) {
        for (size_t i = 0; i < member->dimension_count; i++) {
            count *= dimension(owner_key, member->parent->members[member->dimensions[i].value]);
        }
        encode_number(encoder, count, sizeof(uint32_t), encoder->swapped);
        encode_elements(encoder, member, written, key, count);
    } else {
        encode(encoder, member, written, key);
    }
}

/* The bytes of `node` for a reader who was sent `written`, which is NULL if the writer lacks it. */
static void encode(struct encoder *encoder, const struct format_node *node,
                   const struct format_node *written, uint64_t key)
{
    uint64_t value = written ? key : 0;
    bool present = value % 3 > 0;

    switch (node->kind) {
    case FORMAT_STRUCT:
        for (size_t i = 0; i < node->member_count; i++) {
            encode_member(encoder, node->members[i], written, key);
        }
        break;
    case FORMAT_FIXED_ARRAY:
        encode_elements(encoder, node, written, key, node->element_count);
        break;
    case FORMAT_POINTER:
        fputc(present ? 'Z' : 0, encoder->out);
        encode_elements(encoder, node, written, key, present);
        break;
    case FORMAT_SELF_POINTER:
        present = present && encoder->links < DEEPEST_LINK;
        fputc(present ? 'Z' : 0, encoder->out);
        if (present) {
            encoder->links++;
            encode(encoder, node->parent, written->parent, key);
            encoder->links--;
        }
        break;
    case FORMAT_STRING:
        encode_number(encoder, value % 3, sizeof(uint32_t), encoder->swapped);
        fprintf(encoder->out, "%.*s", present ? (int)(value % 3) : 1, present ? "hi" : "Z");
        break;
    default:
        encode_number(encoder, value, node->size, encoder->swapped && node->kind != FORMAT_OPAQUE);
    }
}

static struct format_bytes encoded(const char *format, const char *written, uint64_t seed,
                                   bool swapped)
{
    char *bytes = NULL;
    size_t length = 0;
    struct encoder encoder = {open_memstream(&bytes, &length), .swapped = swapped};

    encode(&encoder, format_root(parsed(format)), format_root(parsed(written)), mix(seed, 1));
    fclose(encoder.out);

    void *kept = memcpy(heap_allocate(&test_heap, length), bytes, length);

    free(bytes);
    return (struct format_bytes){kept, length, swapped};
}

static void assert_same(struct format_bytes got, struct format_bytes expected, uint64_t seed)
{
    ck_assert_msg(got.length == expected.length &&
                      memcmp(got.bytes, expected.bytes, got.length) == 0,
                  "seed %d gives other bytes", (int)seed);
}

TEST(random_values_survive_either_byte_order_and_a_change_of_version)
{
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        char *from = random_format(seed, 1);
        char *to = random_format(seed, 2);
        struct format_bytes sent = encoded(from, from, seed, seed % 2);

        test_heap.borrow = test_heap.keep_empty_strings = seed / 2 % 2;
        assert_same(marshalled(from, unmarshalled(from, sent)), encoded(from, from, seed, false),
                    seed);
        assert_same(marshalled(to, converted(from, to, sent)), encoded(to, from, seed, false),
                    seed);
        free(from);
        free(to);
    }
}

TEST(damaged_bytes_and_formats_are_read_soundly_or_refused)
{
    static const char marks[] = "{}[]<>*!,: 019a";
    int accepted = 0;

    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        char *from = random_format(seed, 1);
        char *to = random_format(seed, 1 + (int)(seed / 4 % 2));
        struct format_bytes sent = encoded(from, from, seed, seed % 2);

        for (uint64_t i = 0; i < MUTATIONS; i++) {
            uint64_t dice = mix(seed, i);
            bool in_text = i % 4 == 0;
            char *place =
                in_text ? &from[dice % strlen(from)] : (char *)sent.bytes + dice % sent.length;
            char original = *place;

            *place = in_text ? marks[mix(dice, 0) % strlen(marks)] : (char)mix(dice, 0);

            struct verdict verdict = check_properties(from, to, sent, seed / 2 % 2);

            ck_assert_msg(!verdict.fault, "seed %d: %s", (int)seed, verdict.fault);
            accepted += verdict.accepted;
            *place = original;
        }
        free(from);
        free(to);
    }
    /* Both outcomes must be common, or the damage tests nothing. */
    ck_assert_int_gt(accepted, SEEDS * MUTATIONS / 5);
    ck_assert_int_lt(accepted, SEEDS * MUTATIONS * 4 / 5);
}
