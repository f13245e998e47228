"""The students' copy of the book: notebooks without solutions, and their data."""

import json
import re
from pathlib import Path
from typing import Any

from repairq.book._catalogue import chapters, read_notebook
from repairq.book.sources import ROOT

_MARKER = re.compile(r"(```\{solution-(?:start|end)\}.*?```)", re.DOTALL)
_CITED = ("author", "year")
_BLANK: dict[str, Any] = {
    "cell_type": "code",
    "source": "# Your solution",
    "metadata": {},
    "outputs": [],
    "execution_count": None,
}


def without_solutions(notebook: dict[str, Any]) -> dict[str, Any]:
    """The notebook with an empty code cell in place of each solution."""
    cells, inside = [], False
    for cell in notebook["cells"]:
        if cell["cell_type"] != "markdown":
            cells += [] if inside else [cell]
            continue
        # A marker may share its cell with text that is no part of the solution.
        for index, part in enumerate(_MARKER.split(cell["source"])):
            piece = cell | {"id": f"{cell['id']}-{index}", "source": part.strip()}
            if _MARKER.fullmatch(part):
                inside = "{solution-start}" in part
                cells += [piece | _BLANK] if inside else []
            elif part.strip() and not inside:
                cells.append(piece)
    return notebook | {"cells": cells}


def _spell_citations(text: str, bibliography: str) -> str:
    """Citations as author and year, since JupyterLab reads no bibliography."""

    def spell(citation: re.Match[str]) -> str:
        entry = bibliography.partition(f"{{{citation[2]},")[2]
        authors, year = (re.findall(rf"{key} = {{(.*)}}", entry)[0] for key in _CITED)
        names = [name.partition(",")[0] for name in authors.split(" and ")]
        who = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
        return f"{who} ({year})" if citation[1] == "t" else f"({who}, {year})"

    return re.sub(r"\{cite:([tp])\}`([^`]+)`", spell, text)


def _files() -> dict[Path, bytes]:
    files = {
        path.relative_to(ROOT): path.read_bytes()
        for path in sorted((ROOT / "data" / "samples").iterdir())
    }
    bibliography = (ROOT / "references.bib").read_text(encoding="utf-8")
    for chapter in chapters():
        notebook = without_solutions(read_notebook(chapter.path))
        for cell in notebook["cells"]:
            cell["source"] = _spell_citations(cell["source"], bibliography)
        text = json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"
        files[Path(chapter.path.name)] = text.encode()
    return files


def write_course(folder: Path) -> tuple[list[Path], list[Path]]:
    """Write the files that `folder` lacks. Return those, and the ones that differ."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; choose a folder for the course")
    written, kept = [], []
    for name, content in _files().items():
        target = folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with target.open("xb") as file:
                file.write(content)
            written.append(target)
        except FileExistsError:
            if not target.is_file() or target.read_bytes() != content:
                kept.append(target)
    return written, kept
