#include "formats/text.h"
#include "modules/simulator/record.h"
#include "tests/modules/rig.h"
#include "tests/support/test.h"

#include <libxml/parser.h>
#include <libxml/xpath.h>
#include <stdlib.h>

#define PAIR                                                                                       \
    "<robot name='a&amp;b' model='nomad200' x='3' y='2'/>"                                         \
    "<robot name='theus' model='xr4000' x='1' y='2' heading='90'/>"                                \
    "<guide-follow leader='a&amp;b' follower='theus'><waypoint x='6' y='5'/></guide-follow>"
#define ROOM "<world width='8.4' height='6'/>" /* 100 pixels a metre, from (20, 68) */

static struct rig rig;
static struct record record;

static bool begin(const char *world, const char *trace, const char *picture)
{
    if (rig.scenario) {
        rig_finish(&rig);
    }
    rig_init(&rig, 1, "%s" PAIR, world);
    record = (struct record){.trace.path = trace, .picture.path = picture};
    return record_open(&record, rig.scenario, "rig.xml", rig.simulation);
}

static void drive(double forward, double turn, int ticks)
{
    for (int i = 0; i < ticks; i++) {
        rig_drive(&rig, forward, turn, BASE_PERIOD);
        ck_assert(record_step(&record, rig.simulation));
    }
}

static bool end(const char *cause, const char *details)
{
    return record_close(&record, (struct picture){.scenario = rig.scenario,
                                                  .collision = simulation_collision(rig.simulation),
                                                  .cause = cause,
                                                  .details = details});
}

static void assert_holds(const char *path, const char *expected)
{
    char error[256];
    char *text = text_read(path, error, sizeof error);

    ck_assert_str_eq(text, expected);
    free(text);
}

/* Also checks that the picture is well-formed XML. */
static void assert_drawn(const char *xpath, const char *part)
{
    xmlDoc *document = xmlReadFile("p.svg", NULL, 0);

    ck_assert_ptr_nonnull(document);

    xmlXPathContext *context = xmlXPathNewContext(document);
    xmlXPathObject *found = xmlXPathEval(BAD_CAST xpath, context);
    xmlChar *text = xmlXPathCastToString(found);

    assert_contains((const char *)text, part);
    xmlFree(text);
    xmlXPathFreeObject(found);
    xmlXPathFreeContext(context);
    xmlFreeDoc(document);
}

TEST(the_trace_is_on_disk_at_every_instant_from_the_start)
{
    write_file("t.csv", "an older trace");
    ck_assert(begin(ROOM, "t.csv", NULL));
    drive(0.5, 0, 1);
    assert_holds("t.csv", "time,robot,x,y,heading\n"
                          "0.00,a&b,3.0000,2.0000,0.0000\n0.00,theus,1.0000,2.0000,1.5708\n"
                          "0.05,a&b,3.0019,2.0000,0.0000\n0.05,theus,1.0000,2.0000,1.5708\n");
    ck_assert(end("", ""));
}

TEST(a_path_that_cannot_be_written_costs_no_other_file)
{
    write_file("t.csv", "precious");
    ck_assert(!begin(ROOM, "t.csv", "gone/p.svg"));
    ck_assert_str_eq(record.error,
                     "gone/p.svg: cannot write the picture: No such file or directory");
    ck_assert(!begin(ROOM, "t.csv", "./t.csv"));
    assert_contains(record.error, "it is the trace");
    assert_holds("t.csv", "precious");
    ck_assert(!begin(ROOM, "./rig.xml", NULL));
    assert_contains(record.error, "it is the scenario");
}

TEST(a_full_disk_is_reported)
{
    ck_assert(!begin(ROOM, "/dev/full", NULL));
    assert_contains(record.error, "cannot write the trace: No space left");
    ck_assert(begin(ROOM, NULL, "/dev/full"));
    ck_assert(!end("", ""));
    assert_contains(record.error, "cannot write the picture: No space left");
}

TEST(the_picture_shows_each_path_to_scale_with_y_up)
{
    ck_assert(begin(ROOM, NULL, "p.svg"));
    drive(0.5, 0, 300);
    ck_assert(end("", ""));
    assert_drawn("substring(//*[name()='polyline'][1]/@points, 1, 12)", "320.0,468.0 ");
    assert_drawn("//*[name()='polyline'][1]/@points", "833.6,468.0 ");
    assert_drawn("//*[name()='polyline'][2]/@points", "120.0,468.0 ");
    assert_drawn("count(//*[@cx='620.0' and @cy='168.0'])", "1");
    assert_drawn("/", "a&b (leader, nomad200) 5.1 m");
    assert_drawn("/", "a&b hit an obstacle at (8.40, 2.00)");
}

TEST(the_picture_stays_well_formed_whatever_the_outcome_says)
{
    write_file("p.svg", "an older picture");
    ck_assert(begin(ROOM, NULL, "p.svg"));
    ck_assert(end("lost", "<é> \x01 \xff"));
    assert_drawn("/", "failed: lost: <é> ? ?");
}

TEST(the_picture_draws_a_map_in_runs_of_cells)
{
    write_file("m.pgm", "P2 4 2 2  0 0 1 2  2 2 2 2");
    write_file("m.yaml", "image: m.pgm\nresolution: 3\norigin: [0, 0, 0]\n"
                         "occupied_thresh: 0.65\nfree_thresh: 0.2");
    ck_assert(begin("<world map='m.yaml'/>", NULL, "p.svg"));
    ck_assert(end(NULL, NULL));
    assert_drawn("//*[@transform][1]/@d", "M2 1h1v1h-1z");
    assert_drawn("//*[@transform][2]/@d", "M0 1h2v1h-2z");
}

TEST(a_long_journey_is_thinned_and_keeps_both_ends)
{
    ck_assert(begin(ROOM, NULL, "p.svg"));
    drive(0.5, 0.5, 40000);

    const struct journey *journey = record.journey;

    ck_assert_uint_lt(journey->count, 9000);
    ck_assert_double_eq_tol(journey->lengths[0], 1000, 1);
    ck_assert_double_eq(journey_pose(journey, 0, 0).x, 3);
    ck_assert_double_eq(journey_pose(journey, journey->count - 1, 0).x, rig_pose(&rig).x);
    ck_assert(end("", ""));
}
