"""Each mistake gets one message, though a dozen processes could have complained of it."""
import socket

from tests.system.guide_follow import EXAMPLE, SHORT_WALK, GuideFollowTest
from tests.tools.harness import BUILD, CONVOY

MAP = "image: floor.pgm\nresolution: {}\norigin: [0, 0, 0]\noccupied_thresh: 0.65\n" \
      "free_thresh: 0.2\nnegate: 0\n"


class BadInput(GuideFollowTest):
    def tearDown(self) -> None:
        self.assert_nothing_is_left()

    def write_changed(self, name: str, text: str, old: str, new: str) -> int:
        """Returns the line of the change."""
        self.write(name, text.replace(old, new, 1))
        return text[:text.index(old)].count("\n") + 1

    def test_a_bad_scenario_spares_the_last_runs_files(self) -> None:
        line = self.write_changed("room.xml", SHORT_WALK.read_text(), "xr4000", "xr400")
        earlier = [self.write(name, "earlier") for name in ("trace.csv", "picture.svg")]
        self.assert_one_message(self.launch("room.xml"), 2, f"room.xml:{line}: ", "xr400")
        self.assertEqual([path.read_text() for path in earlier], ["earlier"] * 2)

    def test_a_missing_scenario(self) -> None:
        self.assert_one_message(self.launch("absent.xml"), 2, "absent.xml: ", "No such file")

    def test_a_bad_map(self) -> None:
        world = SHORT_WALK.read_text().partition("<robot")[1:]
        self.write("room.xml", '<scenario><world map="floor.yaml"/>' + "".join(world))
        self.write("floor.yaml", MAP.format("fine"))
        self.assert_one_message(self.launch("room.xml"), 2, "floor.yaml:2: ", "resolution")
        self.write("floor.yaml", MAP.format("0.05"))
        self.assert_one_message(self.launch("room.xml"), 2, "floor.pgm", "No such file")

    def test_a_bad_system_file(self) -> None:
        line = self.write_changed("system.xml", (EXAMPLE / "system.xml").read_text(),
                                  '<module name="mover"', '<module name="mover" restrat="true"')
        self.assert_one_message(self.start(CONVOY, "launch", "system.xml"), 2,
                                f"system.xml:{line}: ", "restrat")

    def test_a_bad_hosts_file(self) -> None:
        self.write("hosts.info", "global 127.0.0.1:1381\n\nleader 127.0.0.1:99999\n")
        self.assert_one_message(self.launch(SHORT_WALK, "share=leader"), 2, "hosts.info:3: ",
                                "99999")

    def test_a_trace_that_cannot_be_written(self) -> None:
        self.assert_one_message(self.launch(SHORT_WALK, "trace=absent/trace.csv"), 2,
                                "absent/trace.csv", "No such file")

    def test_a_port_in_use(self) -> None:
        port = self.write_hosts("global", "leader", "follower")["follower"]
        with socket.create_server(("127.0.0.1", port)):
            self.assert_one_message(self.launch(SHORT_WALK, "hosts=hosts.info"), 1, str(port),
                                    "in use")

    def test_a_central_that_is_not_running(self) -> None:
        ports = self.write_hosts("global", "leader", "follower")
        self.assert_one_message(self.launch(SHORT_WALK, "share=leader", "wait=1"), 1,
                                f"127.0.0.1:{ports['global']}", "refused")
        self.assert_one_message(self.start(BUILD / "modules/mover/mover", "--robot", "leader"), 1,
                                f"127.0.0.1:{ports['leader']}", "refused")
