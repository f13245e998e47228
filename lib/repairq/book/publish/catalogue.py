"""The chapters and their parameters, read from the notebooks without Jupyter."""

import ast
import json
import re
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from repairq.book.sources import ROOT


@dataclass(frozen=True)
class Parameter:
    default: Any
    comment: str
    #: What it holds, in the words that `kinds.py` explains.
    kind: str | list[str]


@dataclass(frozen=True)
class Chapter:
    name: str
    path: Path
    title: str
    parameters: dict[str, Parameter]

    @property
    def unit(self) -> str:
        """The unit of time of the book's own numbers."""
        return self.parameters["time_unit"].default or "hour"


def read_notebook(path: Path) -> dict[str, Any]:
    """A notebook as plain data, with each cell's source as one string."""
    notebook = json.loads(path.read_text(encoding="utf-8"))
    for cell in notebook["cells"]:
        cell["source"] = "".join(cell["source"])
    return notebook


def _parameters(cell: dict[str, Any]) -> dict[str, Parameter]:
    source, kinds = cell["source"], cell["metadata"]["kinds"]
    lines = source.encode().splitlines()
    found = {}
    for node in ast.parse(source).body:
        if isinstance(node, ast.Assign):
            rest = lines[(node.end_lineno or 0) - 1][node.end_col_offset :].decode()
            name = ast.unparse(node.targets[0])
            found[name] = Parameter(
                ast.literal_eval(node.value), rest.strip(" #"), kinds[name]
            )
    return found


def _load(path: Path) -> Chapter:
    cells = read_notebook(path)["cells"]
    heading = re.search(r"^# (.+)$", cells[0]["source"], re.MULTILINE)
    tagged = (c for c in cells if "parameters" in c["metadata"].get("tags", []))
    title = heading[1] if heading else path.stem
    return Chapter(path.stem, path, title, _parameters(next(tagged)))


def chapter_number(name: str) -> int | None:
    """5 for the page `chapters/05-wartenhorst`, and None for one that is no chapter."""
    named = re.match(r"(\d\d)-", name.rpartition("/")[2])
    return int(named[1]) if named else None


def _paths() -> list[Path]:
    return sorted((ROOT / "chapters").glob("[0-9][0-9]-*.ipynb"))


def chapters() -> list[Chapter]:
    return [_load(path) for path in _paths()]


def find(query: str) -> Chapter:
    """The chapter with this number, name or file name."""
    known: dict[str, Path] = {}
    for path in _paths():
        number, _, words = path.stem.partition("-")
        known |= dict.fromkeys((path.stem, words, number, str(int(number))), path)
    key = Path(query).name.removesuffix(".ipynb").lower().replace("_", "-")
    if key in known:
        return _load(known[key])
    close = re.search("[a-z]", key) and get_close_matches(key, known, n=1, cutoff=0.5)
    hint = f"did you mean {known[close[0]].stem}?" if close else "see `repairq list`"
    raise ValueError(f"there is no chapter {query!r}; {hint}")
