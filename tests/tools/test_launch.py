"""How `convoy launch` starts a system, relays its output, restarts modules and ends the run."""
import signal
import socket

from tests.tools.launching import LaunchTest, puppet

MAIN = 'main="true"'


class Starting(LaunchTest):
    def test_a_module_starts_only_when_the_one_before_is_ready(self) -> None:
        self.write_script("slow", "mkfifo gate; echo closed; read -r _ <gate; touch opened; "
                                  "exec puppet slow run")
        self.write_system('<module name="slow" command="./slow"/>'
                          '<process name="next" main="true" command="ls opened"/>')
        command = self.launch()
        command.expect("closed")
        self.write("gate", "\n")
        self.assert_ends(command, 0, out=["[slow] closed", "opened"])

    def test_a_module_waits_for_the_publisher_or_responder_that_it_needs(self) -> None:
        for kind, step in [("message", "advertise"), ("query", "serve")]:
            with self.subTest(kind):
                self.write_system(puppet("a", f"run=0.1 say=late {step}=news run")
                                  + puppet("b", "say=started", MAIN, f'<needs {kind}="NEWS"/>'))
                self.assert_ends(self.launch("realtime=true"), 0, out=["[a] late", "started"])

    def test_a_need_that_is_never_met_is_named(self) -> None:
        self.write_system('<process name="true"><needs query="plan"/></process>')
        self.assert_one_message(self.launch("wait=0.7"), 1, "gave up after 0.7 s",
                                "a responder to 'plan' on global, which true needs")

    def test_a_module_that_never_joins_is_named(self) -> None:
        self.write_system('<module name="a" command="sleep 600"/>')
        self.assert_one_message(self.launch("wait=0.7"), 1, "a to join global as 'a'")
        self.assert_nothing_is_left()

    def test_a_module_that_refuses_its_input_has_the_only_word_and_the_status(self) -> None:
        self.write_system(puppet("a", "run warn=bye") + puppet("b", "'warn=b: f:3: bad' exit=2")
                          + puppet("c", "say=started"))
        self.assert_ends(self.launch(), 2, out=[], err=["[b] f:3: bad"])
        self.assert_nothing_is_left()

    def test_a_silent_death_during_start_up_is_reported(self) -> None:
        self.write_system(puppet("a", "die", 'restart="true"'))
        self.assert_one_message(self.launch(), 1, "a was killed by SIGKILL during start-up")

    def test_each_module_defaults_to_its_own_context_whatever_the_shell_had_set(self) -> None:
        self.write_system('<robot name="r">' + puppet("a", "address address=r address=global")
                          + "</robot>" + puppet("b", "address", MAIN))
        command = self.launch(env={"CENTRALHOST": "127.0.0.1:1", "IPC_ROBOT": "other",
                                   "IPC_HOSTS": "absent", "IPC_CLOCK": "9:9"})
        self.assert_ends(command, 0, err=[])
        own, robot, shared, main = (line.split()[-1] for line in command.out)
        self.assertEqual((own, main), (robot, shared))
        self.assertNotEqual(robot, shared)

    def test_two_simulations_run_at_once_and_each_can_be_joined(self) -> None:
        self.write_system(puppet("a", "address await=guest", MAIN))
        commands = [self.launch("realtime=true"), self.launch("realtime=true")]
        addresses = {command.expect(r"^127\S+")[0] for command in commands}
        self.assertEqual(len(addresses), 2)
        for command in commands:
            hosts = command.expect(r"to join this run, set IPC_HOSTS=(\S+)")[1]
            self.start_puppet("guest", "run", env={"IPC_HOSTS": hosts, "CENTRALHOST": "global"})
            self.assert_ends(command, 0)

    def test_a_port_in_use_gets_one_message(self) -> None:
        port = self.write_hosts("global")["global"]
        self.write_system(puppet("a", "say=started"), simulation=False)
        with socket.create_server(("127.0.0.1", port)):
            self.assert_one_message(self.launch(), 1, str(port), "in use")


class Clock(LaunchTest):
    def test_a_simulation_runs_in_lockstep_from_zero(self) -> None:
        self.write_system(puppet("a", "time run=86400 time run")
                          + puppet("b", "time run=100000 time", MAIN))
        command = self.launch()
        self.assert_ends(command, 0, err=[])
        self.assertCountEqual(command.out, ["[a] 0.000", "0.000", "[a] 86400.000", "100000.000"])

    def test_speed_holds_a_simulation_back(self) -> None:
        self.write_system(puppet("a", "run=0.01 time run=86400 time", MAIN))
        command = self.launch("speed=1")
        command.expect(r"^0\.010$")
        command.process.terminate()
        self.assert_ends(command, -signal.SIGTERM)
        self.assertLess(float(command.out[-1]), 600)

    def test_realtime_and_other_systems_give_no_seats(self) -> None:
        self.write_hosts("global")
        self.write_script("probe", 'echo "${IPC_CLOCK:-real}"')
        for simulation, realtime, clock in [(True, "false", "3:0"), (True, "true", "real"),
                                            (False, "false", "real")]:
            self.write_system('<module name="a" main="true" command="./probe"/>', simulation)
            self.assert_ends(self.launch(f"realtime={realtime}"), 0, out=[clock])


class Output(LaunchTest):
    def test_lines_are_prefixed_and_keep_their_stream(self) -> None:
        self.write_system('<robot name="r">' + puppet("a", "say=result 'warn=a: trouble'")
                          + "</robot>")
        self.assert_ends(self.launch(), 0, out=["[r/a] result"], err=["[r/a] trouble"])

    def test_nothing_is_lost_of_a_flood_a_long_line_or_an_unfinished_one(self) -> None:
        self.write_script("flood", "seq 30000; printf '%040000d' 0")
        self.write_system('<process name="a" command="./flood"/>')
        lines = [line.removeprefix("[a] ") for line in self.launch().finish().out]
        self.assertTrue(lines[:30000] == [str(n) for n in range(1, 30001)])
        self.assertTrue("".join(lines[30000:]) == "0" * 40000)

    def test_the_main_module_alone_reads_the_keyboard(self) -> None:
        self.write_system('<process name="other" command="cat"/>'
                          '<process name="main" main="true" command="head -n 2"/>')
        command = self.launch()
        command.type("one\ntwo\n")
        self.assert_ends(command, 0, out=["one", "two"])


class Ending(LaunchTest):
    def test_the_verdict_follows_what_an_awaited_module_does_last(self) -> None:
        self.write_system(puppet("recorder", "outlive=job run=5 say=saved", 'awaited="true"')
                          + puppet("helper", "run 'warn=they have all gone'")
                          + puppet("job", "run=1 say=failed exit=3", MAIN))
        self.assert_ends(self.launch(merged=True), 3, out=["[recorder] saved", "failed"])
        self.assert_nothing_is_left()

    def test_an_awaited_module_that_fails_spoils_a_success(self) -> None:
        self.write_system(puppet("recorder", "outlive=job run=5 exit=1", 'awaited="true"')
                          + puppet("job", "run=1", MAIN))
        self.assert_one_message(self.launch(), 1, "recorder exited with status 1")

    def test_a_death_is_reported_and_left_to_the_main_module(self) -> None:
        self.write_system(puppet("a", "run=1 die") + puppet("job", "outlive=a time", MAIN))
        self.assert_ends(self.launch(), 0, out=["1.000"],
                         err=["convoy launch: a was killed by SIGKILL"])

    def test_without_a_main_module_any_failure_fails_the_run(self) -> None:
        self.write_system(puppet("a", "run=1 exit=5") + puppet("b", "run=2 time"))
        self.assert_ends(self.launch(), 1, out=["[b] 2.000"],
                         err=["convoy launch: a exited with status 5"])

    def test_the_death_of_a_central_ends_the_run(self) -> None:
        self.write_system(puppet("a", "run", MAIN))
        command = self.launch("realtime=true")
        command.expect("to join this run")
        self.kill(*command.pids_of("central"))
        self.assert_ends(command, 1)
        command.expect("the central of global was killed by SIGKILL")
        self.assert_nothing_is_left()


class Restarts(LaunchTest):
    def test_a_marked_module_comes_back_until_it_ends_well(self) -> None:
        self.write_script("flaky", 'echo >>lives; test "$(wc -l <lives)" = 3 && echo well')
        self.write_system('<process name="flaky" command="./flaky" restart="true"/>')
        self.assert_ends(self.launch(), 0, out=["[flaky] well"], err=[
            "convoy launch: flaky exited with status 1, and will be restarted"] * 2)

    def test_simulated_time_stands_still_during_a_restart_and_so_they_are_limited(self) -> None:
        self.write_system(puppet("a", "time run=1 die", 'restart="true"')
                          + puppet("job", "run=100 time", MAIN))
        command = self.launch()
        self.assert_ends(command, 0, out=[f"[a] {n}.000" for n in range(6)] + ["100.000"])
        self.assertIn("has failed too often to be restarted", command.err[-1])
