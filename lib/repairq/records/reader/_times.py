"""From cells to times. The log as a whole settles how each cell is to be read.

Cells are handled a shape at a time: a cell's shape is its text with every digit made 0.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repairq._words import option, quoted
from repairq.records.reader._dates import CLOCK_ONLY, HOUR, Fields, match_date
from repairq.records.reader.tables import Cell, as_cell, as_text

Index = NDArray[np.intp]
Cells = NDArray[np.object_] | list[Cell]
#: Each shape, with the places of the cells that have it.
Groups = list[tuple[str, Index]]
#: Names the row of a cell, in a message.
RowName = Callable[[int | np.integer], str]

_ORDER_FLAGS = "--day-first or --month-first (day_first=)"
_TO_SHAPE = str.maketrans("123456789", "0" * 9)
_STORED = "\0"  # the shape of a cell that was stored as a number
_BLANK = {"", "-", "--", "–", "—", "na", "n/a", "nan", "nat", "null", "none", "\\n"}
_BLANK |= {"open", "ongoing", "still down", "unknown"}
_GROUPING = " '’\xa0\u202f\u2009"
_NUMBER = {
    point: re.compile(
        rf"[-+]?(?=[{point}]?0)(0*|0{{1,3}}([{other}{_GROUPING}]000)+)"
        rf"([{point}]0*)?([eE][-+]?0+)?"
    )
    for point, other in (".,", ",.")
}
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{4}|\d{6})?")


@dataclass
class Spelling:
    """How a log writes its times. What is None is settled by `read_times`.

    `kind` is "date", "number", or "clock" for times of day with no date.
    """

    day_first: bool | None
    decimal: str | None
    timezone: str | None
    delimiter: str | None = None
    kind: str | None = None
    in_utc: bool = False
    notes: list[str] = field(default_factory=list)

    def describe(self) -> str:
        """What a cell must be, to follow "is not" in a message."""
        if self.kind == "clock":
            return "a time of day"
        if self.kind == "number":
            return "a number" + (" with a decimal comma" if self.decimal == "," else "")
        order = {None: "", True: " (day first)", False: " (month first)"}
        once = f" that occurs exactly once in {self.timezone}" if self.timezone else ""
        return f"a valid date{order[self.day_first]}{once}"


@dataclass
class Times:
    """Each cell's value: microseconds for dates and clock times, else its number."""

    values: NDArray[Any]
    blank: NDArray[np.bool_]
    valid: NDArray[np.bool_]

    def numbers(self) -> NDArray[np.float64]:
        """Each value in hours or as its plain number; NaN if it has none."""
        scale = 1 if self.values.dtype == float else HOUR
        return np.where(self.valid, self.values / scale, np.nan)


def _kind_of(shape: str) -> str:
    if shape.casefold() in _BLANK:
        return "blank"
    if len(shape) > 80:
        return "text"
    if shape == _STORED or any(p.fullmatch(shape) for p in _NUMBER.values()):
        return "number"
    if CLOCK_ONLY.fullmatch(shape):
        return "clock"
    return "date" if match_date(shape) else "text"


def kind_of(cells: Cells) -> str:
    """What four in five of the filled cells are: "date", "clock", "number", or else
    "text". With none filled, "blank"."""
    counts: Counter[str] = Counter()
    for shape, index in _by_shape(cells):
        counts[_kind_of(shape)] += len(index)
    del counts["blank"]
    if not counts:
        return "blank"
    kind, count = counts.most_common(1)[0]
    return kind if count >= 0.8 * counts.total() else "text"


def read_times(cells: Cells, spelling: Spelling, row: RowName) -> Times:
    """Read `cells`, and complete `spelling`. `row` names a cell's row in messages."""
    column = np.array(cells, dtype=object)
    blank, valid = np.zeros((2, len(column)), bool)
    kinds: dict[str, Groups] = {"date": [], "number": [], "clock": []}
    for shape, index in _by_shape(cells):
        if (kind := _kind_of(shape)) == "blank":
            blank[index] = True
        elif kind in kinds:
            kinds[kind].append((shape, index))

    if spelling.kind is None:
        spelling.kind = max(kinds, key=lambda k: sum(len(i) for _, i in kinds[k]))
        numbers = (as_text(c) for _, index in kinds["number"] for c in column[index])
        plain = spelling.kind == "number" and spelling.decimal is None
        if plain and all(map(_COMPACT_DATE.fullmatch, numbers)):
            spelling.kind = "date"
            spelling.notes.append(
                f"Times such as {quoted(column[kinds['number'][0][1][0]])} were read "
                "as dates, year first. If they are plain numbers, give --decimal . "
                "(decimal='.')."
            )
            return read_times([as_text(cell) for cell in cells], spelling, row)

    values = np.zeros(len(column), float if spelling.kind == "number" else np.int64)
    reader = _Reader(column, spelling, row, Times(values, blank, valid))
    if spelling.kind == "number":
        reader.read_numbers(kinds["number"])
    elif spelling.kind == "date":
        reader.read_dates(kinds["date"] + kinds["number"])
    else:
        for shape, index in kinds["clock"]:
            if match := CLOCK_ONLY.fullmatch(shape):
                values[index], valid[index] = Fields(match, column[index]).clock()
    return reader.times


def _shapes(cells: Cells) -> Iterator[str]:
    for i in range(0, len(cells), 10_000):
        texts = [c if isinstance(c, str) else _STORED for c in cells[i : i + 10_000]]
        # One long text is translated many times faster than its pieces.
        text = "\n".join(text.replace("\n", " ") for text in texts)
        yield from text.translate(_TO_SHAPE).split("\n")


def _by_shape(cells: Cells) -> Iterator[tuple[str, Index]]:
    seen: dict[str, int] = {}
    numbered = (seen.setdefault(shape, len(seen)) for shape in _shapes(cells))
    codes = np.fromiter(numbered, np.intp)
    order = np.argsort(codes, kind="stable")
    stops = np.cumsum(np.bincount(codes)).tolist()
    for shape, begin, stop in zip(seen, [0, *stops], stops, strict=False):
        yield shape, order[begin:stop]


def are_serial(times: Times) -> bool:
    """Spreadsheets count days from 1900; these bounds are the years 1990 and 2050."""
    found = times.values[times.valid]
    return bool(len(found) and found.min() > 32_874 and found.max() < 54_789)


@dataclass
class _Reader:
    """Reads the cells of `column` into `times`, and settles their `spelling`."""

    column: NDArray[np.object_]
    spelling: Spelling
    row: RowName
    times: Times

    def _cell(self, i: int | np.integer) -> str:
        return f"{self.row(i)}: {quoted(self.column[i])}"

    def _other(self, i: int | np.integer) -> str:
        return f"{quoted(self.column[i])} in {self.row(i)}"

    def read_numbers(self, groups: Groups) -> None:
        column, spelling, times = self.column, self.spelling, self.times
        if spelling.decimal is None:
            spelling.decimal = self._settle_decimal(groups)
        point = spelling.decimal or "."
        plain = str.maketrans(point, ".", _GROUPING + ".,".replace(point, ""))
        for shape, index in groups:
            if shape == _STORED and not isinstance(column[index[0]], str):
                values = column[index].astype(float)
            elif _NUMBER[point].fullmatch(shape):
                cells = column[index].tolist()
                if shape.translate(plain) != shape:
                    cells = [cell.translate(plain) for cell in cells]
                values = np.fromiter(map(float, cells), float)
            else:
                continue
            # Within these bounds no sum of times and no rate can overflow.
            fits = (abs(values) < 1e100) & ((abs(values) > 1e-100) | (values == 0))
            times.values[index[fits]], times.valid[index] = values[fits], fits
        if are_serial(times):
            spelling.notes.append(
                "The times look like a spreadsheet's dates that have lost their "
                "format. They were read as plain numbers, so if they are, the unit is "
                "the day."
            )

    def _settle_decimal(self, groups: Groups) -> str | None:
        proof: dict[str, int] = {}
        doubtful = []
        for shape, index in groups:
            marks = [mark for mark in ".," if mark in shape]
            points = [point for point in ".," if _NUMBER[point].fullmatch(shape)]
            if len(points) == 1:
                proof.setdefault(points[0], index[0])
            elif marks:
                doubtful.append(index[0])
                # No group of thousands starts with 0, as 0.125 does.
                for i in index:
                    if self.column[i].lstrip("+-").startswith("0"):
                        proof.setdefault(marks[0], i)
                        break
        if len(proof) == 2:
            raise ValueError(
                f"{self._cell(proof[','])} needs a decimal comma, but "
                f"{self._other(proof['.'])} needs a decimal point; mend one, or choose "
                f"with {option('decimal')}"
            )
        if proof or not doubtful:
            return next(iter(proof), None)
        if self.spelling.delimiter == ",":
            doubtful = [i for i in doubtful if "," in self.column[i]]
            if not doubtful:
                self.spelling.notes.append(
                    "The points in the times were read as decimal points, as "
                    "commas separate the columns. If they mark thousands, give "
                    f"{option('decimal')}."
                )
                return "."
        raise ValueError(
            f"{self._cell(doubtful[0])} is ambiguous, as its separator may mark "
            "decimals or thousands; give --decimal . or --decimal , (decimal=)"
        )

    def read_dates(self, groups: Groups) -> None:
        column, spelling, times = self.column, self.spelling, self.times
        dates = [
            (Fields(match, column[index]), index)
            for shape, index in groups
            if (match := match_date(shape))
        ]
        if spelling.day_first is None:
            spelling.day_first = self._settle_order(dates)
        local = np.zeros(len(column), bool)
        short_year = None
        for fields, index in dates:
            times.values[index], times.valid[index] = fields.moments(spelling.day_first)
            local[index] = not fields.has_offset
            if len(fields.parts["year"]) == 2 and times.valid[index[0]]:
                short_year = index[0]
        if short_year is not None:
            date = pd.Timestamp(times.values[short_year], unit="us")
            spelling.notes.append(
                f"Years have two digits: {quoted(column[short_year])} was read as a "
                f"date in {date:%B %Y}."
            )
        fixed = times.valid & ~local
        local &= times.valid
        spelling.in_utc |= bool(fixed.any()) or spelling.timezone is not None
        if spelling.timezone is not None:
            stamps = pd.DatetimeIndex(times.values[local].astype("datetime64[us]"))
            stamps = stamps.tz_localize(spelling.timezone, "NaT", "NaT")
            times.valid[local] = stamps.notna()
            times.values[local] = stamps.fillna(stamps.min()).as_unit("us").asi8
        elif fixed.any() and local.any():
            raise ValueError(
                f"{self._cell(local.argmax())} has no UTC offset, but "
                f"{self._other(fixed.argmax())} has one; name the zone of the times "
                f"without with {option('timezone')}, such as UTC or Europe/Paris"
            )

    def _settle_order(self, dates: list[tuple[Fields, Index]]) -> bool | None:
        """Whether the day comes first, or None if no date depends on that."""
        proof: dict[bool, int] = {}
        doubtful: dict[str, int] = {}
        for fields, index in dates:
            if "left" not in fields.parts:
                continue
            if fields.parts["gap"] == "-" and len(fields.parts["year"]) == 2:
                raise ValueError(
                    f"{self._cell(index[0])} is ambiguous, as the day, month or year "
                    f"may come first; give {_ORDER_FLAGS}, or write the year in full"
                )
            left, right = fields.number("left"), fields.number("right")
            as_day, as_month = fields.moments(True)[1], fields.moments(False)[1]
            sure = {True: as_day & ~as_month, False: as_month & ~as_day}
            for day_first, only in sure.items():
                if only.any():
                    proof.setdefault(day_first, index[only.argmax()])
            if (either := as_day & as_month & (left != right)).any():
                doubtful.setdefault(fields.parts["gap"], index[either.argmax()])
        if len(proof) == 2:
            raise ValueError(
                f"{self._cell(proof[True])} has the day first, but "
                f"{self._other(proof[False])} has the month first; mend one, or "
                f"choose with {_ORDER_FLAGS}"
            )
        if proof or not doubtful:
            return next(iter(proof), None)
        first = min(doubtful.values())
        if set(doubtful) == {"."}:
            self.spelling.notes.append(
                "Day and month are ambiguous in dates such as "
                f"{quoted(self.column[first])}. They were read day first, as is the "
                f"custom with dots; to choose, give {_ORDER_FLAGS}."
            )
            return True
        raise ValueError(
            f"{self._cell(first)} is ambiguous, as no date in the log shows whether "
            f"the day or the month comes first; give {_ORDER_FLAGS}"
        )


def read_bound(name: str, value: object, spelling: Spelling) -> float:
    """A time given as an option, which may be spelt as the log's are, or as ISO."""
    cell = as_cell(value)
    own = replace(spelling, notes=[], in_utc=False, delimiter=",")
    time = read_times([cell], own, lambda _: name)
    if not time.valid[0] and spelling.decimal == ",":
        time = read_times([cell], replace(own, decimal="."), str)
    if not time.valid[0]:
        raise ValueError(
            f"{name} must be {own.describe()}, as the log's times are, "
            f"got {quoted(value)}"
        )
    if own.in_utc and not spelling.in_utc:
        raise ValueError(
            f"{name} has a UTC offset and the log's times have none; drop it, "
            f"or give {option('timezone')}"
        )
    if spelling.in_utc and not own.in_utc:
        spelling.notes.append(f"The time in {name} has no offset; it was read as UTC.")
    return time.values[0]
