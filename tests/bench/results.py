"""The figures of all rounds, and the tables that are made of them."""
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from tests.bench.works import GOALS, ROWS, Goal, Row, Work

Figures = dict[str, float]


def rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.2g}" if value < 1 else f"{value:.3g}"


def table(heads: Sequence[str], lines: Sequence[Sequence[str]]) -> str:
    """In Markdown, padded so that it reads well in a terminal too."""
    widths = [max(map(len, column)) for column in zip(heads, *lines)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    return "\n".join(
        "| " + " | ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]) + " |"
        for line in [heads, rule, *lines])


class Results:
    def __init__(self, names: Sequence[str]):
        self.names = names
        self.rounds: dict[tuple[Work, str], list[Figures]] = defaultdict(list)
        self.failures: dict[tuple[Work, str], str] = {}

    def rows(self) -> list[Row]:
        return [row for row in ROWS if any(self.has(row, name) for name in self.names)]

    def has(self, row: Row, name: str) -> bool:
        return bool(self.rounds[row.work, name])

    def figure(self, work: Work, name: str, key: str) -> float:
        return median(figures[key] for figures in self.rounds[work, name])

    def value(self, row: Row, name: str) -> float:
        return self.figure(row.work, name, row.figure) * row.scale

    def lost(self, row: Row, name: str) -> float:
        """The share lost in the worst round."""
        return max(figures["lost"] for figures in self.rounds[row.work, name])

    def cell(self, row: Row, name: str) -> str:
        if not self.has(row, name):
            return "failed" if (row.work, name) in self.failures else ""
        lost = self.lost(row, name)
        return rounded(self.value(row, name)) + (f" ({100 * lost:.2g}% lost)" if lost else "")

    def figures_table(self) -> str:
        return table(["", *self.names],
                     [[f"{row.title}, {row.unit}", *(self.cell(row, name) for name in self.names)]
                      for row in self.rows()])

    def cpu_table(self) -> str:
        return table(["CPU for one message or round trip, µs", *self.names], [
            [row.title, *(rounded(1e6 * self.figure(row.work, name, "cpu"))
                          if self.has(row, name) else "" for name in self.names)]
            for row in self.rows() if row.figure != "p99"])

    def advantage(self, goal: Goal) -> float:
        ratio = self.value(goal.row, goal.ours) / self.value(goal.row, goal.rival)
        return ratio if goal.row.is_rate else 1 / ratio

    def goal_lines(self) -> Iterator[list[str]]:
        for goal in GOALS:
            if self.has(goal.row, goal.ours) and self.has(goal.row, goal.rival):
                advantage = self.advantage(goal)
                yield [goal.row.title, goal.ours, goal.rival, f"{goal.factor:g}×",
                       f"{rounded(advantage)}×", "yes" if advantage >= goal.factor else "no"]

    def goals_table(self) -> str:
        return table(["Work", "Ours", "Against", "Goal", "Measured", "Met"], [*self.goal_lines()])
