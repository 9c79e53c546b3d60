"""One launcher for each share of a system, all on this machine's loopback."""
import os
import signal

from tests.tools.launching import LaunchTest, puppet

NEEDS_DRIVER = '<needs module="driver" context="r"/>'


class Shares(LaunchTest):
    def setUp(self) -> None:
        super().setUp()
        self.ports = self.write_hosts("global", "r")

    def write_team(self, job: str, others: str = "") -> None:
        self.write_system('<robot name="r">' + puppet("driver", "say=up run") + "</robot>" + others
                          + puppet("job", job, 'main="true"', NEEDS_DRIVER), simulation=False)

    def test_shares_start_in_any_order_and_end_with_the_main_module(self) -> None:
        self.write_team("say=done exit=3")
        for order in (["r", "global"], ["global", "r"]):
            with self.subTest(order):
                shares = {name: self.launch(f"share={name}") for name in order}
                self.assert_ends(shares["global"], 3, out=["done"])
                self.assert_ends(shares["r"], 0, out=["[r/driver] up"])
                shares["r"].expect("job has ended, so this share stops")
                self.assert_nothing_is_left()

    def test_a_share_keeps_its_central_for_an_awaited_module_of_another(self) -> None:
        self.write_team("", puppet("recorder", "outlive=job run=0.3 join=r await=driver say=saved",
                                   'awaited="true"'))
        robot, shared = self.launch("share=r"), self.launch("share=global")
        self.assert_ends(shared, 0, out=["[recorder] saved"])
        self.assert_ends(robot, 0)

    def test_a_share_that_stops_before_the_main_module_has_exited_is_not_missed(self) -> None:
        self.write_script("lingering", "puppet job; read -r _; exit 3")
        self.write_system('<robot name="r">' + puppet("driver", "run") + "</robot>"
                          f'<module name="job" command="./lingering" main="true">{NEEDS_DRIVER}'
                          "</module>", simulation=False)
        robot, shared = self.launch("share=r"), self.launch("share=global")
        self.assert_ends(robot, 0)
        shared.type("\n")
        self.assert_ends(shared, 3)
        self.assertFalse(shared.matches("lost"), shared)

    def test_the_loss_of_a_robots_central_is_reported_and_left_to_the_modules(self) -> None:
        self.write_team("say=working run say=done")
        robot, shared = self.launch("share=r"), self.launch("share=global")
        shared.expect("working")
        self.kill(*robot.pids_of("central"))
        shared.expect(f"lost the central of r at 127.0.0.1:{self.ports['r']}")
        os.kill(shared.pids_of("puppet")[0], signal.SIGTERM)
        self.assert_ends(shared, 0, out=["working", "done"])

    def test_a_share_fails_when_the_main_module_or_the_global_central_dies(self) -> None:
        self.write_team("say=working run")
        for victim, cause in [("puppet", "job has died"), ("central", "lost the central of")]:
            with self.subTest(victim):
                robot, shared = self.launch("share=r"), self.launch("share=global")
                shared.expect("working")
                self.kill(*shared.pids_of(victim))
                self.assert_ends(robot, 1)
                robot.expect(cause)
                self.assert_ends(shared, 1)

    def test_a_central_that_is_not_running_is_named_with_its_address(self) -> None:
        self.write_team("")
        self.assert_one_message(self.launch("share=r", "wait=0.7"), 1, "'global'",
                                f"127.0.0.1:{self.ports['global']}", "refused")
        self.assert_nothing_is_left()

    def test_a_share_needs_only_its_own_programs(self) -> None:
        self.write_system('<robot name="r"><module name="only-on-the-robot"/></robot>'
                          + puppet("job", "say=done", 'main="true"'), simulation=False)
        self.assert_ends(self.launch("share=global"), 0, out=["done"], err=[])

    def test_hosts_are_taken_from_the_argument_the_environment_or_the_folder(self) -> None:
        self.write_team("")
        for name in ("given", "exported", "hosts.info"):
            self.write(name, "# where\nr 127.0.0.1:none\n")
        exported = {"IPC_HOSTS": "exported"}
        self.assert_one_message(self.launch("hosts=given", env=exported), 2, "given:2: ", "none")
        self.assert_one_message(self.launch(env=exported), 2, "exported:2: ")
        self.assert_one_message(self.launch(), 2, "hosts.info:2: ")

    def test_a_missing_hosts_file_or_line_is_named(self) -> None:
        self.write_team("")
        self.assert_one_message(self.launch("hosts=absent"), 2, "absent", "No such file")
        self.write_hosts("r")
        self.assert_one_message(self.launch("share=r"), 2, "hosts.info", "global")
