"""Systems spread over machines that know each other only from hosts.info."""
from tests.system.guide_follow import SHORT_WALK, GuideFollowTest, start_script
from tests.system.network import SUBNET, Machine, Network
from tests.tools.harness import CONVOY
from tests.tools.launching import PUPPET, LaunchTest


class ThreeMachines(GuideFollowTest):
    def test_the_task_completes_in_real_time_and_every_share_ends(self) -> None:
        machines = Network(self).add_hosts("leader", "global", "follower")
        shares = {name: self.start(*machine.shell, *start_script(name), "hosts=hosts.info",
                                   f"scenario={SHORT_WALK}", "trace=trace.csv", "picture=")
                  for name, machine in machines.items()}
        self.assertEqual(shares["global"].finish(patience=180).status, 0,
                         "\n".join(map(str, shares.values())))
        self.assert_both_arrived(SHORT_WALK)
        self.assert_ends(shares["leader"], 0)
        self.assert_ends(shares["follower"], 0)


class Admission(LaunchTest):
    def setUp(self) -> None:
        super().setUp()
        self.network = Network(self)
        self.machines = self.network.add_hosts("global", "a", "b")
        self.write_system('<robot name="a"><process name="echo" command="./idle"/></robot>'
                          '<robot name="b"/><process name="echo" command="./idle"/>', False)
        self.write_script("idle", "echo started; exec sleep 600")

    def start_share(self, name: str, *arguments: str) -> None:
        self.start(*self.machines[name].shell, CONVOY, "launch", "system.xml", f"share={name}",
                   *arguments).expect("started")

    def is_admitted(self, machine: Machine, context: str) -> bool:
        guest = self.start(*machine.shell, PUPPET, "guest", env={"CENTRALHOST": context})
        if guest.finish().status != 0:
            self.assert_one_message(guest, 1, machine.address, "in no network that --allow names")
        return guest.status == 0

    def test_a_shared_central_admits_the_listed_machines_and_a_robots_only_its_own(self) -> None:
        self.start_share("global")
        self.start_share("a")
        self.assertTrue(self.is_admitted(self.machines["b"], "global"))
        self.assertFalse(self.is_admitted(self.network.add_machine(), "global"))
        self.assertTrue(self.is_admitted(self.machines["a"], "a"))
        self.assertFalse(self.is_admitted(self.machines["b"], "a"))

    def test_allow_names_other_machines(self) -> None:
        self.start_share("global", f"allow={SUBNET}.0/28")
        self.assertTrue(self.is_admitted(self.network.add_machine(), "global"))
