"""Make a re-run chapter open with the reader's parameters and their main results."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

from repairq._validate import brief
from repairq.book.publish.catalogue import Chapter


def _tagged(cells: list[dict[str, Any]], tag: str) -> list[dict[str, Any]]:
    return [cell for cell in cells if tag in cell["metadata"].get("tags", [])]


def _code(text: str) -> str:
    """Markdown that shows `text` as it is."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}"


def _assignment(name: str, value: Any, comment: str) -> str:
    line = f"{name} = {value!r}  # {comment}"
    if len(line) <= 88 or not isinstance(value, list):
        return line
    entries = textwrap.indent(textwrap.fill(repr(value)[1:-1], 84), "    ")
    return f"{name} = [\n{entries}\n]  # {comment}"


def open_with_the_readers_case(
    notebook: dict[str, Any], chapter: Chapter, given: Mapping[str, Any]
) -> None:
    """Put a box under the title, and the `given` values in the parameters cell."""
    cells = notebook["cells"]
    values = {name: p.default for name, p in chapter.parameters.items()} | dict(given)
    book_unit = rf"\b{chapter.unit}(?=s?\b)"
    comments = {
        name: re.sub(book_unit, values["time_unit"] or chapter.unit, parameter.comment)
        for name, parameter in chapter.parameters.items()
    }
    comments["time_unit"] = chapter.parameters["time_unit"].comment
    _tagged(cells, "parameters")[0]["source"] = "\n".join(
        _assignment(name, value, comments[name]) for name, value in values.items()
    )
    for cell in _tagged(cells, "injected-parameters"):
        cells.remove(cell)

    lines = ["You set no parameters, so this run has the book's own."]
    if given:
        lines = ["You set:", ""] + [
            f"- {_code(f'{name} = {brief(value)}')}: {comments[name]}"
            for name, value in values.items()
            if name in given
        ]
        if kept := [name for name in values if name not in given]:
            listed = ", ".join(f"`{name} = {values[name]!r}`" for name in kept)
            lines += ["", f"The rest keep the book's values: {listed}."]
    for cell in _tagged(cells, "main-results"):
        for output in cell["outputs"]:
            lines += ["", "".join(output["data"]["text/markdown"])]
    box = "\n".join([":::{admonition} Your run", ":class: result", "", *lines, ":::"])
    title = re.compile(r"^# .+$", re.MULTILINE)
    cells[0]["source"] = title.sub(lambda m: f"{m[0]}\n\n{box}", cells[0]["source"], 1)
