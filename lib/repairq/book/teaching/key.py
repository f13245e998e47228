"""The key to a set of sheets: all that marking needs, in one CSV file."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from repairq.book.teaching.answers import readings
from repairq.book.teaching.spreadsheets import as_csv, read_table

KEY = "key.csv"
#: The columns of each format. A key is written in the oldest that can hold it.
_FORMATS = {"1": 7, "2": 8}
# Windows keeps these names for devices.
_PLAIN = re.compile(
    r"(?!(con|prn|aux|nul|com\d|lpt\d)$)[a-z0-9][\w-]{0,59}", re.I | re.A
)


class Entry(NamedTuple):
    """A row of the key. `tolerance` is in the answer's unit."""

    student: str
    question: str
    answer: float
    tolerance: float
    unit: str
    name: str
    sheet: str
    points: float = 1.0


def as_key(entries: Sequence[Entry]) -> bytes:
    version = "1" if all(entry.points == 1 for entry in entries) else "2"
    width = _FORMATS[version]
    rows = ([*entry[:width], version] for entry in entries)
    return as_csv([*Entry._fields[:width], "format_version"], rows)


def read_key(path: Path) -> list[Entry]:
    if not path.is_file():
        raise ValueError(f"there is no {path}; name the folder that `assign` wrote")
    table = read_table(path, ["student"])
    headings = [heading.lower().replace(" ", "_") for heading in table.headings]
    entries = []
    for number, cells in table.rows:
        row: dict[str, Any] = dict(zip(headings, cells, strict=False))
        version = row.get("format_version", "").removesuffix(".0") or "1"
        if version not in _FORMATS:
            raise ValueError(
                f"{path} is in format {version!r}, and this repairq reads formats "
                f"{' and '.join(_FORMATS)}; if a later repairq wrote it, upgrade"
            )
        try:
            if any(cells[len(headings) :]) or not row["format_version"]:
                raise KeyError
            fields = {name: row[name] for name in Entry._fields[: _FORMATS[version]]}
            for name in fields.keys() & {"answer", "tolerance", "points"}:
                # A spreadsheet that saves the key again may turn points into commas.
                (fields[name],) = readings(fields[name].replace(",", "."))
            entries.append(Entry(**fields))
        except (KeyError, ValueError):
            fault = f"is no row of a key in format {version!r}"
            raise ValueError(f"row {number} of {path} {fault}") from None
    if not entries:
        raise ValueError(f"{path} holds no answers")
    if len({(e.student, e.question) for e in entries}) < len(entries):
        raise ValueError(f"{path} holds two answers to one student's question")
    return entries


def by_student(entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    """Each student's entries, in the order of their sheet."""
    sheets: dict[str, list[Entry]] = {}
    for entry in entries:
        sheets.setdefault(entry.student, []).append(entry)
    return sheets


def file_name(student: str) -> str:
    """The id itself, or if that is no safe name, its letters and a fingerprint."""
    if _PLAIN.fullmatch(student):
        return f"{student}.html"
    letters = "-".join(re.findall("[A-Za-z0-9]+", student))[:40] or "student"
    return f"{letters}+{hashlib.sha256(student.encode()).hexdigest()[:10]}.html"
