"""Convoy as a meson subproject."""
import json

from tests.install.installation import BuildingTest
from tests.tools.harness import CONVOY, ROOT

WRAP = """[wrap-file]
directory = convoy

[provide]
dependency_names = libipc
program_names = convoy-generate
"""


class Subproject(BuildingTest):
    def test_a_new_project_builds_convoy_for_itself_without_the_modules(self) -> None:
        self.succeed(CONVOY, "new", "lidar")
        self.write("lidar/subprojects/convoy.wrap", WRAP)
        (self.folder / "lidar/subprojects/convoy").symlink_to(ROOT)

        # Convoy's own dialect must survive that of the project.
        self.succeed("meson", "setup", "lidar/build", "lidar", "--force-fallback-for=libipc",
                     "--fatal-meson-warnings", "-Dbuildtype=plain", "-Dc_std=c99")
        targets = json.loads("".join(self.succeed("meson", "introspect", "--targets",
                                                  "lidar/build").out))
        names = {target["name"] for target in targets}
        self.assertIn("central", names)
        self.assertEqual(names & {"simulator", "occupancy-map", "test-runner", "patrol"}, set())

        tools = "subprojects/convoy/tools"
        self.succeed("ninja", "-C", "lidar/build", "lidar", f"{tools}/convoy-launch",
                     "subprojects/convoy/central/central")
        launch = self.start(f"lidar/build/{tools}/convoy-launch", "lidar/system.xml")
        launch.expect("^lidar is at tick 1$")
