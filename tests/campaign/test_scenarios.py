"""A small campaign, and the campaign's own parts."""
import unittest
from pathlib import Path

from tests.campaign import campaign, judge, kinds
from tests.tools.harness import ROOT, SHARED, CommandTest

OWN = ROOT / "examples/guide-follow/scenarios"
SHORT_WALK = OWN / "short-walk.xml"


class Scenarios(CommandTest):
    def assert_good(self, scenarios: list[Path], outside_judge: Path | None = None) -> None:
        self.assertTrue(scenarios)
        faults = {path.name: campaign.run(path, 1, outside_judge).fault for path in scenarios}
        self.assertEqual(faults, dict.fromkeys(faults, ""))

    def test_every_example_ends_as_it_is_named(self) -> None:
        self.assert_good(sorted(OWN.glob("*.xml")))

    def test_a_drawn_room_of_every_kind_ends_as_it_is_named(self) -> None:
        self.assert_good([self.write(f"{name}-1.xml", kinds.generate(f"{name}-1", kind))
                          for name, kind in kinds.KINDS.items()])

    @unittest.skipUnless((SHARED / "data/scenarios").is_dir(), "../shared is absent")
    def test_every_public_scenario_satisfies_the_public_judge(self) -> None:
        self.assert_good(sorted(SHARED.glob("data/scenarios/*/*.xml")), SHARED / "tools/check-run")


class Parts(unittest.TestCase):
    def test_a_name_always_draws_the_same_room(self) -> None:
        first, again, other = (kinds.generate(name, kinds.scattered).splitlines()[1:]
                               for name in ("a", "a", "b"))
        self.assertEqual(first, again)
        self.assertNotEqual(first, other)

    def fault(self, leader: judge.Track, lag: float = 0.9, warning: str = "") -> str:
        tracks = {"nomad": leader, "theus": [(x - lag, y) for x, y in leader]}
        return judge.fault(SHORT_WALK, 0, [warning, "succeeded: 1 waypoint"], tracks)

    def test_the_judge_does_not_take_a_runs_word_for_its_success(self) -> None:
        start, goal, beyond = (2.3, 1.8), (4.3, 2.4), (4.6, 2.4)
        self.assertEqual(self.fault([start, goal]), "")
        self.assertIn("misses waypoint 1", self.fault([start, beyond]))
        self.assertIn("does not stop", self.fault([start, goal, beyond]))
        self.assertIn("behind", self.fault([start, goal], lag=1.4))
        self.assertRegex(self.fault([start, goal], warning="theus hit nomad at (1, 2) after 3 s"),
                         "^contact")

    def test_the_judge_wants_the_named_cause(self) -> None:
        scenario = OWN / "obstacle.xml"
        self.assertEqual(judge.fault(scenario, 1, ["failed: obstacle: a pillar"], {}), "")
        self.assertIn("lost", judge.fault(scenario, 1, ["failed: lost: gonear has gone"], {}))
        self.assertIn("status 0", judge.fault(scenario, 0, ["succeeded: 1 waypoint"], {}))
