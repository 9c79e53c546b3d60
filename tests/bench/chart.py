"""Draws the results as SVG: a panel of bars for each kind of work, with the best first."""
from html import escape

from tests.bench.results import Results
from tests.bench.works import Row

COLUMNS = 3
PANEL_WIDTH = 370
LABEL_WIDTH = 112
BAR_WIDTH = 150
LINE = 19
MARGIN = 16


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'


def colour(name: str) -> str:
    return ("#2563eb" if name.startswith("Convoy") else
            "#cbd5e1" if name.startswith("bare") else "#64748b")


def panel(results: Results, row: Row) -> list[str]:
    values = {name: results.value(row, name) for name in results.names if results.has(row, name)}
    better = "more" if row.is_rate else "less"
    parts = [text(0, 12, row.title, 'font-weight="bold" font-size="14"'),
             text(0, 29, f"{row.unit}; {better} is better", 'fill="#64748b"')]
    ranking = sorted(values, key=lambda name: values[name], reverse=row.is_rate)
    for place, name in enumerate(ranking):
        top = 38 + place * LINE
        width = max(1, BAR_WIDTH * values[name] / max(values.values()))
        parts += [text(LABEL_WIDTH - 6, top + 11, name, 'text-anchor="end"'),
                  f'<rect x="{LABEL_WIDTH}" y="{top}" width="{width:.1f}" height="{LINE - 5}" '
                  f'fill="{colour(name)}"/>',
                  text(LABEL_WIDTH + width + 5, top + 11, results.cell(row, name))]
    return parts


def draw(results: Results) -> str:
    rows = results.rows()
    parts = []
    top = MARGIN
    for first in range(0, len(rows), COLUMNS):
        panels = rows[first:first + COLUMNS]
        for column, row in enumerate(panels):
            parts += [f'<g transform="translate({MARGIN + column * PANEL_WIDTH} {top})">',
                      *panel(results, row), "</g>"]
        top += 56 + LINE * max(sum(results.has(row, name) for name in results.names)
                               for row in panels)
    width = MARGIN + PANEL_WIDTH * min(COLUMNS, len(rows))
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {top}" width="{width}" '
        'font-family="sans-serif" font-size="12" fill="#0f172a">',
        f'<rect width="{width}" height="{top}" fill="white"/>', *parts, "</svg>\n"])
