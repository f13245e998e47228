"""Draw the introduction's map of the chapters, `_static/dependencies.svg`.

The arrows come from the links in each chapter's box "Before you start", and the colours
from the parts of `_toc.yml`. Only the labels and the places are chosen here.
"""

import argparse
import re
from html import escape
from itertools import cycle
from pathlib import Path

import yaml

from repairq.book.publish import catalogue

ROOT = Path(__file__).resolve().parents[1]
MAP = ROOT / "_static" / "dependencies.svg"
#: Each chapter's label, row and column. The columns run from 0 to 3, in halves.
PLACES = {
    0: ("Foundations", 0, 1.5),
    1: ("The fleet", 1, 1.5),
    2: ("Downtime", 2, 1),
    3: ("Spares", 2, 2),
    4: ("Any repair", 3, 0),
    5: ("Shared crew", 3, 1),
    6: ("Routing", 4, 1.5),
    7: ("Buffer", 5, 0),
    8: ("Servers", 5, 3),
    9: ("Standby", 4, 0),
    10: ("Methods", 5, 1.5),
    11: ("Inference", 2, 3),
    12: ("Planning", 3, 3),
    13: ("Own model", 2, 0),
    14: ("Workshop", 3, 2),
}
#: Pairs (earlier, later) where the later chapter needs a model, and no derivation.
DASHED = {(7, 10), (8, 10)}
#: Pairs where it needs so little that the text beneath the map names it instead.
NOT_DRAWN = {(4, 5), (4, 11), (2, 12), (3, 13), (4, 13), (4, 14)}

_COLOURS = "#e8e8e8", "#cfe6f5", "#fbe6bb", "#f1d9e7", "#c9ece0"
_LINE = "#808891"
_WIDTH, _HEIGHT = 80, 40
_ACROSS, _DOWN = 86, 68

Arrow = tuple[int, int]


def _needs() -> set[Arrow]:
    texts = {}
    for chapter in catalogue.chapters():
        cells = catalogue.read_notebook(chapter.path)["cells"]
        prose = (cell["source"] for cell in cells if cell["cell_type"] == "markdown")
        texts[int(chapter.name[:2])] = "\n".join(prose)
    homes = {
        label: number
        for number, text in texts.items()
        for label in re.findall(r"^\((.+)\)=$", text, re.MULTILINE)
    }
    needs = set()
    for number, text in texts.items():
        box = text.partition(":class: needs")[2].partition(":::")[0]
        for label, file in re.findall(r"\]\((?:#([\w-]+)|(\d\d)-)", box):
            needs.add((homes[label] if label else int(file), number))
    return {(earlier, later) for earlier, later in needs if earlier != later}


def arrows() -> list[Arrow]:
    """What the chapters need, less what a path of solid arrows shows already."""
    drawn = _needs() - NOT_DRAWN
    solid, implied = drawn - DASHED, set()
    for _ in PLACES:
        implied |= {(a, d) for a, b in solid | implied for c, d in solid if b == c}
    return sorted(drawn - implied)


def _colours() -> dict[int, str]:
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]
    return {
        number: colour
        for part, colour in zip(parts, cycle(_COLOURS))
        for page in part["chapters"]
        if (number := catalogue.chapter_number(page.get("file", ""))) is not None
    }


def _top(number: int) -> tuple[float, float]:
    """The middle of the top edge of a chapter's box."""
    if number not in PLACES:
        raise ValueError(f"give chapter {number} a place in tools/chapter_map.py")
    _, row, column = PLACES[number]
    return _ACROSS * (column + 0.5), 2 + _DOWN * row


def _arrow(earlier: int, later: int) -> str:
    (x0, y0), (x1, y1) = _top(earlier), _top(later)
    if y0 == y1:
        edge = _WIDTH / 2 if x1 > x0 else -_WIDTH / 2
        ends = x0 + edge, y0 + _HEIGHT / 2, x1 - edge, y1 + _HEIGHT / 2
    else:
        # Arrows that share a box meet its edge apart from each other.
        ends = x0 + 0.22 * (x1 - x0), y0 + _HEIGHT, x1 - 0.15 * (x1 - x0), y1 - 1
    path = "M{:.0f} {:.0f}L{:.0f} {:.0f}".format(*ends)
    dashes = ' stroke-dasharray="4 3"' if (earlier, later) in DASHED else ""
    name = f"from-{earlier}-to-{later}"
    return f'<path id="{name}" d="{path}"{dashes} marker-end="url(#head)"/>'


def _box(number: int, colour: str) -> str:
    x, y = _top(number)
    label = escape(PLACES[number][0])
    return (
        f'<rect x="{x - _WIDTH / 2:g}" y="{y}" width="{_WIDTH}" height="{_HEIGHT}" '
        f'rx="6" fill="{colour}" stroke="{_LINE}"/>'
        f'<text x="{x:g}" y="{y + 17}" font-weight="bold" font-size="14">'
        f'{number}</text><text x="{x:g}" y="{y + 32}">{label}</text>'
    )


def draw() -> str:
    width, height = 4 * _ACROSS, max(_top(n)[1] for n in PLACES) + _HEIGHT + 18
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{1.25 * width:g}" '
        f'height="{1.25 * height:g}" viewBox="0 0 {width} {height}" font-size="12.5" '
        'font-family="Helvetica, Arial, sans-serif" text-anchor="middle">',
        '<defs><marker id="head" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="5" '
        f'markerHeight="5" orient="auto"><path d="M0 0L8 4L0 8z" fill="{_LINE}"/>'
        "</marker></defs>",
        f'<g stroke="{_LINE}" stroke-width="1.5" fill="none">',
        *(_arrow(*pair) for pair in arrows()),
        "</g>",
        *(_box(number, colour) for number, colour in _colours().items()),
        "</svg>\n",
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    MAP.write_text(draw(), encoding="utf-8", newline="\n")
