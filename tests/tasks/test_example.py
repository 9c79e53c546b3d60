"""docs/task-trees.md quotes examples/task-trees, which does what the page says."""
from tests.tools.harness import BUILD, ROOT, Command, CommandTest, quoted

PROGRAMS = BUILD / "examples/task-trees"
PAGE = "docs/task-trees.md"


class Example(CommandTest):
    def start_cart_and_patrol(self) -> tuple[Command, Command]:
        central = self.start(BUILD / "central/central", "--port=0", "--ready-fd=1")
        port = central.expect(r"^\d+$")[0]
        env = {"CENTRALHOST": f"127.0.0.1:{port}"}
        return self.start(PROGRAMS / "cart", env=env), self.start(PROGRAMS / "patrol", env=env)

    def test_the_page_quotes_the_sources_exactly(self) -> None:
        sources = "".join(path.read_text() for path in (ROOT / "examples/task-trees").iterdir())
        blocks = quoted(PAGE, "c") + quoted(PAGE, "")
        self.assertEqual(len(blocks), 3)
        for block in blocks:
            self.assertIn(block, sources)

    def test_the_patrol_prints_what_the_page_shows(self) -> None:
        cart, patrol = self.start_cart_and_patrol()
        self.assert_ends(patrol, 0, out=quoted(PAGE, "text")[0].splitlines(), err=[])
        cart.expect("standing at station 0")
