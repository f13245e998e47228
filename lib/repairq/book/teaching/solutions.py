"""What a set of sheets keeps beside its key: each question, and its worked solution.

With the texts stored, feedback runs no problem's code and needs no secret, and it stays
true to the sheets when the bank changes.
"""

import json
from dataclasses import dataclass, field
from pathlib import Path

from repairq.book.teaching.problems import Problem

SOLUTIONS = "solutions.json"
_VERSION = 1


@dataclass
class Solutions:
    """A set's title page, and what belongs to each student, by their id."""

    title: str = ""
    time: str = ""
    exam: bool = False
    #: The ids that the class list gave beside the key's.
    known_as: dict[str, dict[str, str]] = field(default_factory=dict)
    #: What a saved file carries, to tell its sheet from one of another secret.
    codes: dict[str, str] = field(default_factory=dict)
    problems: dict[str, dict[str, Problem]] = field(default_factory=dict)

    def as_json(self) -> bytes:
        stored = vars(self) | {"format_version": _VERSION}
        text = json.dumps(stored, default=_stored, ensure_ascii=False, indent=0)
        return text.encode()


def _stored(problem: Problem) -> dict[str, object]:
    return {name: value for name, value in vars(problem).items() if name != "check"}


def read_solutions(folder: Path) -> Solutions:
    """The folder's solutions. There are none beside a key from the first releases."""
    if not (path := folder / SOLUTIONS).is_file():
        return Solutions()
    try:
        stored = json.loads(path.read_bytes())
        if (version := stored.pop("format_version")) == _VERSION:
            problems = {
                student: {name: Problem(**fields) for name, fields in sheet.items()}
                for student, sheet in stored.pop("problems").items()
            }
            return Solutions(**stored, problems=problems)
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ValueError(
            f"{path} is damaged; remove it, and run `assign` as before to write it anew"
        ) from None
    raise ValueError(f"{path} is in format {version!r}, from a later repairq; upgrade")
