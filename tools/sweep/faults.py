"""What a program can see to be wrong with an executed chapter."""

import base64
import re
from collections.abc import Iterator
from html import unescape
from typing import Any

Cell = dict[str, Any]

_PATTERNS = {
    "not a number": r"(?i)\b(nan|inf)\b",
    "complex number": r"\d\.?j\b",
    # A share near 1 rightly shows up to ten decimals.
    "unrounded number": r"\d\.(?=\d{12})\d*(0{9}|9{9})\d\b",
    "Python's repr": r"\bnp\.\w+\(|\barray\(|\bdtype\b| at 0x",
    "simulation and solver disagree": "more than chance explains",
    "plural after 1": r"(?<![\d.,/×–-])(?<!to )(?<!and )(?<!or )\b1 (?:second|minute|"
    r"hour|day|week|month|year|machine|repairer|spare|job|server|unit|failure)s\b",
}


def drawn_text(svg: str) -> str:
    """Matplotlib writes each text of a figure as a comment beside its outlines."""
    return "[figure] " + " ¦ ".join(map(unescape, re.findall(r"<!-- (.*?) -->", svg)))


def _is_figure(output: dict[str, Any]) -> bool:
    return "image/svg+xml" in output.get("data", {})


def shown(output: dict[str, Any]) -> str:
    """The words and numbers that a reader sees in one output."""
    data = {kind: "".join(text) for kind, text in output.get("data", {}).items()}
    if frames := re.findall(r'svg\+xml;base64,([^"]+)', data.get("text/html", "")):
        texts = [drawn_text(base64.b64decode(frame).decode()) for frame in frames]
        return "\n\n".join([data["text/plain"], *dict.fromkeys(texts)])
    if _is_figure(output):
        return drawn_text(data["image/svg+xml"])
    if "text/html" in data and "text/markdown" not in data:
        return unescape(
            re.sub(r"(?s)<style.*?</style>|<[^>]+>", " ", data["text/html"])
        )
    plain = data.get("text/plain", "".join(output.get("text", "")))
    return data.get("text/markdown", plain)


def _parts(cell: Cell) -> list[str]:
    """A cell's sentences, tables and figures."""
    parts = []
    for output in cell.get("outputs", []):
        for block in shown(output).split("\n\n"):
            whole = block.startswith(("|", "[figure]"))
            parts += [block] if whole else re.split(r"(?<=\.)\s+(?=[A-Z])", block)
    return [" ".join(part.split()) for part in parts]


def faults(cells: list[Cell], book: list[Cell], stale_unit: str = "") -> Iterator[str]:
    """The faults of a run. `book` is the same chapter's run with its own parameters.

    `stale_unit` is the book's unit of time, if this run has another. Only the fixed
    examples may still use it, and they read the same in both runs.
    """
    fixed = {part for cell in book for part in _parts(cell)}
    patterns = dict(_PATTERNS)
    if stale_unit:
        patterns["wrong unit"] = rf"(?i)\b{stale_unit}(s|ly)?\b"
    for cell in cells:
        outputs, tags = cell.get("outputs", []), cell["metadata"].get("tags", [])
        place = f"In[{cell.get('execution_count')}]"
        if any(output.get("name") == "stderr" for output in outputs):
            yield f"{place} warning: {' '.join(_parts(cell))[:300]}"
        if any(map(_is_figure, outputs)) and "mystnb" not in cell["metadata"]:
            yield f"{place} a figure has no caption"
        if "main-results" in tags and not outputs:
            yield f"{place} the main results are missing"
        for part in _parts(cell):
            for fault, pattern in patterns.items():
                found = re.search(pattern, part)
                if found and not (fault == "wrong unit" and part in fixed):
                    near = part[max(found.start() - 70, 0) : found.end() + 40]
                    yield f"{place} {fault}: {near}"


def as_text(cells: list[Cell]) -> str:
    """The page for reading: its fixed text, and what each cell showed after `>>>`."""
    lines = []
    for cell in cells:
        if cell["cell_type"] == "markdown":
            lines.append("".join(cell["source"]))
        if figure := cell["metadata"].get("mystnb", {}).get("figure"):
            lines.append(f"[caption] {figure['caption']}")
        last = None
        for output in cell.get("outputs", []):
            # A kernel may send one `print` in pieces, wherever its timer falls.
            if (stream := output.get("name")) and stream == last:
                lines[-1] += shown(output)
            else:
                lines.append(f">>> In[{cell.get('execution_count')}] {shown(output)}")
            last = stream
    return "\n\n".join(lines)
