#include "modules/map/map.h"
#include "modules/world/world.h"
#include "tests/support/test.h"

#include <png.h>
#include <stdio.h>
#include <sys/stat.h>

#define KEYS "resolution: 0.5\norigin: [0, 0, 0]\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
#define BLACK_GREY_WHITE "P2 3 1 255 0 128 255"

static char error[1024];

static struct map *read_good(const char *path)
{
    struct map *map = map_read(path, error, sizeof error);

    ck_assert_msg(map, "%s", error);
    return map;
}

/* For a map of one row, whose image is in the file "image". */
static void assert_row(const char *more_keys, int first, int second, int third)
{
    char text[512];

    snprintf(text, sizeof text, "image: image\n" KEYS "%s", more_keys);
    write_file("map.yaml", text);

    struct map *map = read_good("map.yaml");

    ck_assert_int_eq(map_cell(map, 0, 0), first);
    ck_assert_int_eq(map_cell(map, 1, 0), second);
    ck_assert_int_eq(map_cell(map, 2, 0), third);
    map_destroy(map);
}

static void assert_refused(const char *description, const char *message)
{
    write_file("map.yaml", description);
    ck_assert_ptr_null(map_read("map.yaml", error, sizeof error));
    assert_contains(error, message);
}

static void write_png(uint32_t format, const void *pixels, const void *palette)
{
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = 3,
                       .height = 1,
                       .format = format,
                       .colormap_entries = 3};

    ck_assert(png_image_write_to_file(&image, "image", 0, pixels, 0, palette));
}

TEST(dark_is_occupied_and_light_is_free_unless_negated)
{
    write_file("image", BLACK_GREY_WHITE);
    assert_row("negate: 0", MAP_OCCUPIED, MAP_UNKNOWN, MAP_FREE);
    assert_row("negate: 1", MAP_FREE, MAP_UNKNOWN, MAP_OCCUPIED);
    assert_row("negate: True", MAP_FREE, MAP_UNKNOWN, MAP_OCCUPIED);
}

TEST(pasted_spaces_and_foreign_comments_do_no_harm)
{
    write_file("image", BLACK_GREY_WHITE);
    assert_row("# \x92\x6e\x90\x7d\r\nnegate:\xa0"
               "1",
               MAP_FREE, MAP_UNKNOWN, MAP_OCCUPIED);
}

TEST(scale_mode_grades_the_greys_and_raw_mode_keeps_them)
{
    write_file("image", BLACK_GREY_WHITE);
    assert_row("mode: scale", MAP_OCCUPIED, 66, MAP_FREE);
    write_file("image", "P2 3 1 255 100 37 255");
    assert_row("mode: raw", MAP_OCCUPIED, 37, MAP_UNKNOWN);
}

TEST(pgm_is_read_at_any_depth_and_with_comments)
{
    static const char bytes[] = "P5\n# made by hand\n3 1\n255\n\n\x80\xff";
    static const char words[] = "P5 3 1 65535\n\x00\xff\x80\x00\xff\x00";

    write_bytes("image", bytes, sizeof bytes - 1);
    assert_row("", MAP_OCCUPIED, MAP_UNKNOWN, MAP_FREE);
    write_bytes("image", words, sizeof words - 1);
    assert_row("", MAP_OCCUPIED, MAP_UNKNOWN, MAP_FREE);
    write_file("image", "P2\r\n3 1 # size\r\n4\r\n0 2 4\r\n");
    assert_row("", MAP_OCCUPIED, MAP_UNKNOWN, MAP_FREE);
}

TEST(png_is_read_in_every_colour_type)
{
    static const uint8_t colours[] = {0, 0, 255, 0, 255, 128, 255, 255, 200};

    write_png(PNG_FORMAT_GRAY, (uint8_t[]){0, 128, 255}, NULL);
    assert_row("", MAP_OCCUPIED, MAP_UNKNOWN, MAP_FREE);
    write_png(PNG_FORMAT_LINEAR_Y, (uint16_t[]){255, 0x8000, 0xff00}, NULL);
    assert_row("", MAP_OCCUPIED, MAP_UNKNOWN, MAP_FREE);
    write_png(PNG_FORMAT_RGB, colours, NULL);
    assert_row("", MAP_OCCUPIED, MAP_UNKNOWN, MAP_FREE);
    write_png(PNG_FORMAT_RGB_COLORMAP, (uint8_t[]){2, 1, 0}, colours);
    assert_row("", MAP_FREE, MAP_UNKNOWN, MAP_OCCUPIED);
    write_png(PNG_FORMAT_GA, (uint8_t[]){0, 255, 0, 10, 255, 255}, NULL);
    assert_row("", MAP_OCCUPIED, MAP_UNKNOWN, MAP_FREE);
}

TEST(a_map_stands_on_its_bottom_left_corner_and_turns_about_it)
{
    ck_assert_int_eq(mkdir("my maps", 0700), 0);
    write_file("my maps/a.pgm", "P2 2 2 1  1 0  1 1");
    write_file("my maps/a.yaml", "image: 'a.pgm'\nresolution: 1\norigin: [10, 20, 1.5707963268]\n"
                                 "occupied_thresh: 0.65\nfree_thresh: 0.2\n");

    struct world world = {.map = read_good("my maps/a.yaml")};
    struct point nearest;

    ck_assert(world_index(&world));
    ck_assert_int_eq(map_cell_at(world.map, (struct point){8.5, 21.5}), MAP_OCCUPIED);
    ck_assert_int_eq(map_cell_at(world.map, (struct point){9.5, 21.5}), MAP_FREE);
    ck_assert_int_eq(map_cell_at(world.map, (struct point){11.5, 21.5}), MAP_UNKNOWN);
    ck_assert_double_eq_tol(world_clearance(&world, (struct point){12, 17}, 9, &nearest), 5, 1e-6);
    ck_assert_double_lt(point_distance(nearest, (struct point){9, 21}), 1e-6);
    world_finish(&world);
}

TEST(a_bad_description_is_refused_with_its_line)
{
    write_file("image", BLACK_GREY_WHITE);
    assert_refused("", "map.yaml:1: expected a map's keys");
    assert_refused(KEYS, "map.yaml:1: the map has no \"image\"");
    assert_refused(KEYS "image: gone.pgm", "map.yaml:5: cannot open the image gone.pgm: No such");
    assert_refused(KEYS "image: .", "map.yaml:5: cannot open the image .: Is a directory");
    assert_refused("image: image\nresolution: 0,05", "map.yaml:2: resolution must be a number");
    assert_refused("image: image\nresolution: 1\norigin: [0, 0]", "map.yaml:3: origin must be");
    assert_refused("image: image\nresolution: 1\norigin: [1e300, 0, 0]", "map.yaml:3: origin");
    assert_refused(KEYS "image: image\nmode: fancy", "map.yaml:6: mode must be trinary, scale");
    assert_refused(KEYS "image: image\nresolution: 2", "map.yaml:6: \"resolution\" is given twice");
    assert_refused("image: image\norigin: 0: 0", "map.yaml:2: bad YAML");
    assert_refused(KEYS "image: \x01", "map.yaml:5: bad YAML: control characters");
}

TEST(a_bad_image_is_refused_with_the_line_that_names_it)
{
    static const char *const cases[][2] = {
        {"GIF89a", "map.yaml:5: image: not a PGM or PNG image"},
        {"P5 3 x", "map.yaml:5: image: the PGM header lacks"},
        {"P5 99999 1 255\n", "map.yaml:5: image: the image is 99999 by 1 pixels"},
        {"P5 3 1 255\nab", "map.yaml:5: image: the image ends after 2 of its 3 pixels"},
        {"P2 3 1 255 0 256 0", "map.yaml:5: image: pixel 2 is not a number from 0 to 255"},
        {"\x89PNG\r\n\x1a\n", "map.yaml:5: image: bad PNG image"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        write_file("image", cases[i][0]);
        assert_refused(KEYS "image: image", cases[i][1]);
    }
}

/* The figures come from the same files decoded with Pillow. The last two are sums over the occupied
 * cells, which a flip or a shift would change. */
TEST_ON_SHARED_DATA(published_maps_of_every_form_are_read_cell_for_cell)
{
    static const struct {
        const char *path;
        long figures[6]; /* width, height, occupied, free, columns, rows */
    } maps[] = {
        {"columbia_p2/columbia.yaml", {435, 350, 109212, 43024, 23500777, 19397709}},
        {"cumberland/cumberland.yaml", {688, 499, 10683, 326309, 4114927, 2574279}},
        {"depot/depot.yaml", {604, 307, 5947, 179481, 1976874, 848839}},
        {"dlux_palette/map.yaml", {300, 300, 6655, 81803, 1168995, 779340}},
        {"mir_rgba/maze.yaml", {400, 400, 6064, 150968, 1235801, 1271985}},
        {"ros1_negate/testmap2.yaml", {12, 12, 56, 88, 308, 282}},
        {"stata/stata_basement.yaml", {1730, 1300, 18384, 310278, 17604762, 13310209}},
        {"turtlebot3/map.yaml", {384, 384, 870, 7903, 173108, 172779}},
        {"willow/willow-2010-02-18-0.10.yaml", {566, 608, 544, 109207, 154389, 124966}},
    };

    for (size_t i = 0; i < sizeof maps / sizeof maps[0]; i++) {
        char path[128];

        snprintf(path, sizeof path, "data/maps/%s", maps[i].path);

        struct map *map = read_good(shared_path(path));
        long figures[6] = {map->width, map->height};

        for (int cell = 0; cell < map->width * map->height; cell++) {
            bool occupied = map->cells[cell] == MAP_OCCUPIED;

            figures[2] += occupied;
            figures[3] += map->cells[cell] == MAP_FREE;
            figures[4] += occupied * (cell % map->width);
            figures[5] += occupied * (cell / map->width);
        }
        ck_assert_msg(memcmp(figures, maps[i].figures, sizeof figures) == 0, "%s differs", path);
        map_destroy(map);
    }
}
