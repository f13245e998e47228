"""The site's numbers for a notebook's parts, and the places that its labels mark."""

import re
from dataclasses import dataclass
from typing import Any

from repairq.book.publish.catalogue import chapter_number
from repairq.book.publish.links import labels
from repairq.book.publish.plain import EQUATION

Cell = dict[str, Any]

_BLOCK = re.compile(
    r"^(`{3,}|:{3,})(?P<kind>\{[\w-]+\})?.*?^\1$|^(\([\w-]+\)=\n)*(?P<marks>#{1,3}) ",
    re.DOTALL | re.MULTILINE,
)
# The site puts the quick problems here, so the later sections keep its numbers.
_QUICK = """## Quick problems

These are on the book's site, where they check your answers.

"""


@dataclass(frozen=True)
class Place:
    notebook: str
    cell: str
    #: Such as "Section 1.3".
    name: str


def new_cell(kind: str, name: str, source: str, **metadata: Any) -> Cell:
    cell = {"cell_type": kind, "id": name, "metadata": metadata, "source": source}
    return cell | ({"outputs": [], "execution_count": None} if kind == "code" else {})


def figure_of(cell: Cell) -> dict[str, str]:
    return cell["metadata"].get("mystnb", {}).get("figure", {})


def prose_of(cells: list[Cell]) -> str:
    return "\n".join(c["source"] for c in cells if c["cell_type"] == "markdown")


def in_parts(cells: list[Cell], chapter: int | None) -> list[Cell]:
    """Start a cell at each heading, exercise and solution, and number the headings.

    Jupyter folds whole cells, and its links lead to them.
    """
    digits, parts = [chapter or 0], []

    def mark(found: re.Match[str]) -> str:
        if not (marks := found["marks"]):
            cut = re.match(r"\{(exercise|solution)", found["kind"] or "")
            return f"\0{found[0]}\0" if cut else found[0]
        if len(marks) > 1:
            digits[len(marks) - 1 :] = [[*digits, 0, 0][len(marks) - 1] + 1]
        number = "" if chapter is None else f"{'.'.join(map(str, digits))}. "
        return f"\0{found[0]}{number}"

    for cell in cells:
        if cell["cell_type"] != "markdown":
            parts.append(cell)
            continue
        text = re.sub(r"(?m)^(?=## Exercises$)", _QUICK, cell["source"])
        pieces = filter(None, map(str.strip, _BLOCK.sub(mark, text).split("\0")))
        for i, piece in enumerate(pieces):
            parts.append(new_cell("markdown", f"{cell['id']}-{i}", piece))
    return parts


def names(cells: list[Cell], chapter: int | None) -> dict[str, str]:
    """What the site calls each labelled equation, figure, exercise and theorem."""
    text = prose_of(cells)
    kinds = {
        "({})": EQUATION.findall(text),
        "Fig. {}": [figure_of(cell)["name"] for cell in cells if figure_of(cell)],
        "Exercise {}": re.findall(r"\{exercise\}.*\n:label: (.+)", text),
        "Theorem {}": re.findall(r"\{prf:theorem\}.*\n:label: (.+)", text),
    }
    return {
        label: form.format(f"{chapter}.{place}")
        for form, found in kinds.items()
        for place, label in enumerate(found, start=1)
    }


def places(cells: list[Cell], file: str) -> dict[str, Place]:
    """Where each link into this chapter leads."""
    chapter = chapter_number(file)
    called, name = names(cells, chapter), f"Chapter {chapter}"
    found = {file: Place(file, "", name)}
    for cell in (c for c in in_parts(cells, chapter) if c["cell_type"] == "markdown"):
        if heading := re.search(r"(?m)^#{2,3} ([\d.]+)\. ", cell["source"]):
            name = f"Section {heading[1]}"
        for label in labels({"cells": [cell]}):
            found[label] = Place(file, cell["id"], called.get(label[1:], name))
    return found
