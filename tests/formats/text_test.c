#include "formats/text.h"
#include "tests/formats/harness.h"

#include <stdlib.h>

static const char *read_path(const char *path)
{
    static char error[256];
    char *text = text_read(path, error, sizeof error);
    const char *result = text ? repeated(text, "", 0, "") : error;

    free(text);
    return result;
}

static const char *read_saved(const char *hex)
{
    struct format_bytes saved = from_hex(hex);

    write_bytes("saved", saved.bytes, saved.length);
    return read_path("saved");
}

TEST(every_encoding_and_line_end_reads_the_same)
{
    static const char *const savings[] = {
        "61 c3 a9 0a 62",                      /* UTF-8 */
        "ef bb bf 61 c3 a9 0d 0a 62",          /* with a byte-order mark and CR LF */
        "61 e9 0d 62",                         /* Latin-1 with CR */
        "61 e9 0d 0a 62 1a",                   /* from DOS */
        "ff fe 61 00 e9 00 0d 00 0a 00 62 00", /* UTF-16 */
        "fe ff 00 61 00 e9 00 0a 00 62",       /* big-endian */
        "61 00 e9 00 0a 00 62 00",             /* without a mark */
        "00 61 00 e9 00 0a 00 62",             /* and big-endian */
        "ef bb bf 61 c3 a9 0a ef bb bf 62",    /* two files joined */
    };

    for (size_t i = 0; i < COUNT(savings); i++) {
        ck_assert_str_eq(read_saved(savings[i]), "aé\nb");
    }
}

TEST(blank_lines_are_kept_so_that_line_numbers_hold)
{
    ck_assert_str_eq(read_saved("0d 0a 0d 0a 0a 0d 0d 61"), "\n\n\n\n\na");
}

TEST(a_file_may_mix_utf8_and_latin1)
{
    ck_assert_str_eq(read_saved("c3 a9 20 e9 20 c3"), "é é Ã");
}

TEST(a_surrogate_pair_is_one_character)
{
    ck_assert_str_eq(read_saved("ff fe 3e d8 16 dd"), "\xf0\x9f\xa4\x96");
}

TEST(empty_and_long_files_are_read_whole)
{
    ck_assert_str_eq(read_saved(""), "");
    ck_assert(strcmp(read_saved(repeated("", "e9 ", 8192, "")), repeated("", "é", 8192, "")) == 0);
}

TEST(what_is_not_text_is_refused_with_its_path)
{
    static const char *const savings[] = {"7f 45 4c 46 00", "ff fe 61 00 62", "ff fe 3e d8 61 00"};

    for (size_t i = 0; i < COUNT(savings); i++) {
        ck_assert_str_eq(read_saved(savings[i]),
                         "saved: not a text file in UTF-8, UTF-16 or Latin-1");
    }
    ck_assert_str_eq(read_path("absent"), "absent: No such file or directory");
    ck_assert_str_eq(read_path("."), ".: Is a directory");
    assert_contains(read_path("/dev/zero"), "/dev/zero: too large");
}
