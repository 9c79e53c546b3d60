#include "tests/modules/stage.h"

#include <stdio.h>
#include <stdlib.h>

static void assert_fails(const char *command, int status, const char *message)
{
    const struct program *program = run_alone(command);
    const char *output = output_of(program);

    assert_contains(output, message);
    ck_assert_msg(strchr(output, '\n') == output + strlen(output) - 1, "not one line: %s", output);
    ck_assert_int_eq(program->status, status);
}

TEST(help_and_version_need_no_bus)
{
    const struct program *program = run_alone("simulator --help");

    ck_assert_int_eq(program->status, 0);
    assert_contains(output_of(program),
                    "--seed               of the sensors' noise and the drift [1]");
    program = run_alone("mover --version");
    ck_assert_int_eq(program->status, 0);
    assert_contains(output_of(program), "mover (Convoy) " CONVOY_VERSION);
}

TEST(a_bad_option_gets_one_line_and_status_2)
{
    unsetenv("IPC_ROBOT");
    assert_fails("mover", 2, "mover: name the robot with --robot");
    assert_fails("mover leader", 2, "expected --name VALUE or name=VALUE, not \"leader\"");
    assert_fails("mover --robot", 2, "--robot needs a value");
    assert_fails("mover --robot --model xr4000", 2, "--robot needs a value");
    assert_fails("mover --robto a", 2, "unknown parameter \"robto\"");
    assert_fails("mover robot=a model=r2", 2, "unknown model \"r2\"");
    assert_fails("mover robot=a driver=can", 2, "unknown driver \"can\"");
    assert_fails("sensors robot=a sonar=maybe", 2, "sonar must be on or off");
    assert_fails("simulator", 2, "name the scenario");
    assert_fails("simulator duration=soon", 2, "duration must be a number");
    assert_fails("simulator duration=0", 2, "duration must be from 0.05");
    assert_fails("simulator seed=-1", 2, "seed must be a whole number");
    assert_fails("simulator seed=18446744073709551616", 2, "seed must be a whole number");
}

TEST(a_bad_file_is_refused_before_any_central_is_asked_for)
{
    write_room();
    write_file("alone.xml", "<scenario><world width='9' height='7'/>"
                            "<robot name='r' model='xr4000' x='1' y='1'/></scenario>");
    write_file("bad", "\n\nmodel = r2");
    assert_fails("simulator scenario=bad", 2, "bad:3: bad XML");
    assert_fails("simulator scenario=alone.xml", 2,
                 "alone.xml:1: the scenario has no <guide-follow>");
    assert_fails("simulator scenario=room.xml robots=nomad,zeus", 2, "has no robot \"zeus\"");
    assert_fails("simulator scenario=room.xml robots=nomad:a,nomad:b", 2, "is listed twice");
    assert_fails("sensors robot=a calibration=bad", 2, "bad:3: unknown model \"r2\"");
    assert_fails("sensors robot=a calibrate=gone/gains", 2, "cannot write gone/gains: No such");
    assert_fails("simulator parameters=bad", 2, "bad:3: unknown parameter \"model\"");
}

TEST(the_command_line_overrides_the_file_of_parameters)
{
    write_file("p.info", "# a comment\r\nscenario = from-file.xml # another\r\n");
    assert_fails("simulator --parameters p.info", 2, "from-file.xml: ");
    assert_fails("simulator scenario=from-line.xml --parameters=p.info", 2, "from-line.xml: ");
    assert_fails("simulator --parameters p.info scenario=", 2, "from-file.xml: ");
}

TEST(a_missing_central_is_a_failure_and_a_bad_hosts_file_is_bad_input)
{
    struct test_central central = start_central();
    char hosts[64];

    kill_process(central.pid);
    snprintf(hosts, sizeof hosts, "leader %s\n", central.address);
    write_file("hosts.info", hosts);
    setenv("IPC_HOSTS", "hosts.info", 1);
    assert_fails("mover --robot leader", 1, central.address);
    write_file("hosts.info", "\nleader 127.0.0.1:port\n");
    assert_fails("mover --robot leader", 2, "hosts.info:2: ");
}
