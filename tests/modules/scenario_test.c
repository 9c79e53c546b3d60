#include "modules/scenario/scenario.h"
#include "tests/support/test.h"

#include <glob.h>
#include <stdio.h>
#include <sys/stat.h>

#define ROOM "<world width='9' height='7'/>\n"
#define ROBOT_A "<robot name='a' model='nomad200' x='4' y='2' heading='90'/>\n"
#define ROBOT_B "<robot name='b' model='xr4000' x='1' y='2'/>\n"
#define TASK(attributes) "<guide-follow " attributes "><waypoint x='7' y='3.5'/></guide-follow>"
#define WORLD_WITH(shape) "<world width='9' height='7'>\n" shape "\n</world>\n"

static char error[1024];

static struct scenario *read_good(const char *path)
{
    struct scenario *scenario = scenario_read(path, error, sizeof error);

    ck_assert_msg(scenario, "%s", error);
    return scenario;
}

static void assert_file_refused(const char *text, const char *message)
{
    write_file("s.xml", text);
    ck_assert_msg(!scenario_read("s.xml", error, sizeof error), "accepted: %s", text);
    assert_contains(error, message);
    ck_assert_ptr_null(strchr(error, '\n'));
}

/* The body starts on line 2. */
static void assert_refused(const char *body, const char *message)
{
    char text[1024];

    snprintf(text, sizeof text, "<scenario>\n%s</scenario>", body);
    assert_file_refused(text, message);
}

TEST(a_scenario_gives_its_world_robots_and_task)
{
    write_file("s.xml", "<scenario name='demo' version='1'><world width='9' height='7'>"
                        "<polygon points=' 6,1 7,1\n 7 , 2 '/><circle x='2' y='5' radius='.5'/>"
                        "</world><noise sonar='0'/>" ROBOT_B ROBOT_A TASK(
                            "leader='a' follower='b'") "</scenario>");

    struct scenario *scenario = read_good("s.xml");

    ck_assert_str_eq(scenario->name, "demo");
    ck_assert_double_eq(scenario->world.polygons[0].corners[2].y, 2);
    ck_assert_double_eq(scenario->world.circles[0].radius, 0.5);
    ck_assert_str_eq(scenario->robots[1].model->name, "nomad200");
    ck_assert_double_eq_tol(scenario->robots[1].start.heading, M_PI / 2, 1e-12);
    ck_assert_double_eq(scenario->noise.sonar, 0);
    ck_assert_double_eq(scenario->noise.odometry, 1);
    ck_assert_uint_eq(scenario->task->leader, 1);
    ck_assert_double_eq(scenario->task->waypoints[0].y, 3.5);
    scenario_destroy(scenario);
}

TEST(the_operator_says_the_truth_plus_the_errors)
{
    write_file("s.xml", "<scenario>" ROOM ROBOT_A ROBOT_B TASK(
                            "leader='a' follower='b' distance-error='-0.2' "
                            "leader-bearing-error='10' follower-bearing-error='-5'") "</scenario>");

    struct scenario *scenario = read_good("s.xml");
    struct sighting sighting = scenario_sighting(scenario);

    ck_assert_double_eq_tol(sighting.range, 2.8, 1e-9);
    ck_assert_double_eq_tol(degrees(sighting.leader_bearing), 100, 1e-9);
    ck_assert_double_eq_tol(degrees(sighting.follower_bearing), -5, 1e-9);
    scenario_destroy(scenario);
}

TEST(a_map_is_found_beside_the_scenario)
{
    ck_assert_int_eq(mkdir("site", 0700), 0);
    write_file("site/m.pgm", "P2 3 1 1  1 1 0");
    write_file("site/m.yaml", "image: m.pgm\nresolution: 4\norigin: [0, 0, 0]\n"
                              "occupied_thresh: 0.65\nfree_thresh: 0.2");
    write_file("site/s.xml", "<scenario><world map='m.yaml'/>" ROBOT_A "</scenario>");

    struct scenario *scenario = read_good("site/s.xml");

    ck_assert_double_eq(world_clearance(&scenario->world, (struct point){4, 2}, 10, NULL), 4);
    scenario_destroy(scenario);
}

TEST(files_are_read_as_people_save_them)
{
    static const char latin[] = "<?xml version='1.0' encoding='UTF-16'?>\r\n"
                                "<scenario name='sal\xe3o'>\r\n" ROOM ROBOT_A "</scenario>";
    char wide[2 * sizeof latin] = "\xff\xfe";

    for (size_t i = 0; latin[i]; i++) {
        wide[2 + 2 * i] = latin[i];
    }
    write_file("latin.xml", latin);
    write_bytes("wide.xml", wide, sizeof wide);
    for (int i = 0; i < 2; i++) {
        struct scenario *scenario = read_good(i ? "wide.xml" : "latin.xml");

        ck_assert_str_eq(scenario->name, "salão");
        scenario_destroy(scenario);
    }
}

TEST(a_file_that_is_no_scenario_is_refused)
{
    ck_assert_ptr_null(scenario_read("gone.xml", error, sizeof error));
    assert_contains(error, "gone.xml: ");
    assert_file_refused("", "s.xml:1: the file is empty");
    assert_file_refused("<scenario>\n<world>\n</scenario>", "s.xml:3: bad XML");
    assert_file_refused("\n<system/>", "s.xml:2: expected <scenario>, not <system>");
    assert_file_refused("<scenario version='2'/>", "s.xml:1: the file is of version \"2\"");
    assert_file_refused("<!DOCTYPE scenario [<!ENTITY e 'x'>]><scenario/>", "s.xml:1: a DOCTYPE");
}

TEST(a_bad_world_is_refused_with_its_line)
{
    assert_refused(ROBOT_A, "s.xml:1: the scenario has no <world>");
    assert_refused(ROOM ROOM, "s.xml:3: <world> may appear only once");
    assert_refused("<world width='9'/>", "s.xml:2: <world> needs the attribute \"height\"");
    assert_refused("<world width='9,5' height='7'/>", "s.xml:2: width=\"9,5\" is not a number");
    assert_refused("<world width='nan' height='7'/>", "s.xml:2: width=\"nan\" is not a number");
    assert_refused("<world map='gone.yaml'/>", "s.xml:2: cannot open the map gone.yaml");
    assert_refused(WORLD_WITH("<box/>"), "s.xml:3: unknown element <box> in <world>");
    assert_refused(WORLD_WITH("<circle x='1' y='1' radius='-1'/>"), "s.xml:3: radius=\"-1\"");
    assert_refused(WORLD_WITH("<polygon points='1,1 2,2'/>"), "s.xml:3: a polygon needs");
    assert_refused(WORLD_WITH("<polygon points='1,1 2,2 3'/>"), "s.xml:3: corner 3");
    assert_refused(WORLD_WITH("<polygon points='1,5,1,5 2,2 3,1'/>"), "s.xml:3: corner 2");
    assert_refused(WORLD_WITH("\ncircle x='1'/>"), "s.xml:4: stray text \"circle x='1'/>\"");
}

TEST(a_bad_robot_is_refused_with_its_line)
{
    assert_refused(ROOM, "s.xml:1: the scenario has no <robot>");
    assert_refused(ROOM ROBOT_A ROBOT_A, "s.xml:4: there is already a robot called \"a\"");
    assert_refused(ROOM "<robot name='a,b'/>", "s.xml:3: a robot's name is");
    assert_refused(ROOM "<robot name='a' model='r2'/>", "s.xml:3: unknown model \"r2\"; the models "
                                                        "are nomad200, xr4000");
    assert_refused(ROOM "<robot name='a' headng='9'/>", "s.xml:3: unknown attribute \"headng\"");
    assert_refused(ROOM "<robot name='a' model='xr4000' x='10' y='1'/>",
                   "s.xml:3: robot \"a\" is outside the world");
    assert_refused(ROOM "<robot name='a' model='xr4000' x='0.3' y='1'/>",
                   "s.xml:3: robot \"a\" overlaps a wall");
    assert_refused(WORLD_WITH("<circle x='4' y='2' radius='1'/>") ROBOT_A,
                   "s.xml:5: robot \"a\" overlaps a wall or an obstacle");
    assert_refused(ROOM ROBOT_A "<robot name='b' model='xr4000' x='4.5' y='2'/>",
                   "s.xml:4: robot \"b\" overlaps robot \"a\"");
}

TEST(a_bad_task_is_refused_with_its_line)
{
    assert_refused(ROOM ROBOT_A ROBOT_B TASK("leader='a' follower='c'"),
                   "s.xml:5: the follower, \"c\", is not one of the robots");
    assert_refused(ROOM ROBOT_A ROBOT_B TASK("leader='a' follower='a'"),
                   "s.xml:5: the leader and the follower are the same robot");
    assert_refused(ROOM ROBOT_A ROBOT_B "<guide-follow leader='a' follower='b'/>",
                   "s.xml:5: <guide-follow> needs at least one <waypoint>");
}

TEST_ON_SHARED_DATA(every_published_scenario_is_read)
{
    glob_t found;

    ck_assert_int_eq(glob(shared_path("data/scenarios/*/*.xml"), 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        struct scenario *scenario = read_good(found.gl_pathv[i]);

        ck_assert_ptr_nonnull(scenario->task);
        scenario_destroy(scenario);
    }
    globfree(&found);
}
