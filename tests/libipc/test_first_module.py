"""docs/first-module.md quotes examples/first-module, which does what the page says."""
from tests.tools.harness import BUILD, CONVOY, ROOT, CommandTest, free_ports, quoted

EXAMPLE = ROOT / "examples/first-module"
PROGRAMS = BUILD / "examples/first-module"
PAGE = "docs/first-module.md"


class FirstModule(CommandTest):
    def test_the_page_quotes_the_sources_exactly(self) -> None:
        self.assertEqual(quoted(PAGE, "c"), [(EXAMPLE / "watchdog.c").read_text()])
        self.assertEqual(quoted(PAGE, ""), [(EXAMPLE / "battery.msg").read_text()])
        for line in quoted(PAGE, "meson")[0].splitlines():
            self.assertIn(line, (EXAMPLE / "meson.build").read_text())

    def test_the_launch_prints_what_the_page_shows(self) -> None:
        launch = self.start(CONVOY, "launch", EXAMPLE / "system.xml", f"programs={PROGRAMS}")
        self.assert_ends(launch, 0, err=[])
        self.assertCountEqual(launch.out, quoted(PAGE, "text")[0].splitlines())

    def test_without_a_central_the_module_says_where_it_looked(self) -> None:
        address = f"127.0.0.1:{free_ports(1)[0]}"
        watchdog = self.start(PROGRAMS / "watchdog", env={"CENTRALHOST": address})
        self.assert_one_message(watchdog, 1, address, "is it running?")
