"""The reader's one rule: which reading of a file to accept, and when to ask.

A reading is accepted only if it has support, nothing in the file contradicts it, and
no rival that is named as well gives other figures.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from repairq._words import listed, option, series
from repairq.records.reader._columns import Table
from repairq.records.reader._headings import MEANINGS, Place

#: With fewer rows, a share of them shows nothing.
ENOUGH = 10
#: The place of each role that a reading has.
Layout = dict[str, Place]


class Question(ValueError):
    """A doubt about a log, with the options that may settle it."""

    def __init__(self, message: str, **options: Any) -> None:
        super().__init__(message)
        self.options = options


@dataclass
class Reading:
    """A proposal, with how well the headings name it (least is best), and what the
    rest of the file says. Readings with the same `figures` are no rivals."""

    layout: Layout
    rank: tuple[float, ...]
    supported: bool
    figures: NDArray[Any]
    against: list[str] = field(default_factory=list)
    note: str = ""


def described(table: Table, layout: Layout) -> str:
    parts = [f"{table.name(at)} as {MEANINGS[role]}" for role, at in layout.items()]
    return series(parts) or "all rows as those of one machine"


def _distinct(readings: Sequence[Reading]) -> list[Reading]:
    """The best ranked of the readings, with one for each set of figures."""
    found: list[Reading] = []
    best = min((reading.rank for reading in readings), default=None)
    for new in readings:
        if new.rank == best and not any(
            new.figures.shape == old.figures.shape
            and np.allclose(new.figures, old.figures, 0, 0.5, equal_nan=True)
            for old in found[:10]
        ):
            found.append(new)
    return found


def choose(
    table: Table, readings: Sequence[Reading], named: bool, doubts: list[str]
) -> Reading:
    """The one reading to accept, or a `Question`. What the user has `named` is taken,
    and what contradicts it goes into `doubts`."""
    top = _distinct(readings)
    sound = _distinct([reading for reading in readings if not reading.against])
    top = sound if sound and sound[0].rank == top[0].rank else top
    first, said = top[0], described(table, top[0].layout)
    if len(top) == 1 and (named or first.supported and not first.against):
        if first.against:
            doubts.append(f"Check the reading of {said}: {first.against[0]}.")
        return first
    rivals: dict[str, dict[Place, None]] = {}
    for reading in top + sound:
        for role, at in reading.layout.items():
            rivals.setdefault(role, {})[at] = None
    if first.against:
        doubt = f"cannot take {said}: {first.against[0]}"
    elif len(top) == 1:
        doubt = f"nothing in the log confirms {said}"
    else:
        rivals = {role: at for role, at in rivals.items() if len(at) > 1} or rivals
        doubt = "; ".join(
            f"{MEANINGS[role]} could be {listed(list(places), table.name, 10)}"
            for role, places in rivals.items()
        )
    flags = ", ".join(option(f"{role}_column") for role in rivals or ["machine"])
    if rivals.keys() <= {"machine"}:
        flags += f", among {table.headings}, or give --machines 1 (machines=) if the "
        flags += "log is of one machine"
    offer = sound[0].layout if len(sound) == 1 and sound[0].supported else {}
    raise Question(
        f"{doubt}; name the right columns with {flags}",
        **{f"{role}_column": table.heading(at) for role, at in offer.items()},
    )
