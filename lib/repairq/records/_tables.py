"""From rows of cells to the few columns that the reader needs."""

import datetime
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from repairq.records import _columns
from repairq.records._columns import ROLES, Asked
from repairq.records._messages import counted, listed, quoted

Cell = str | float
Row = tuple[int, Sequence[Any]]

HEADER_WITHIN = 100
EMPTY = "the log is empty: it has no rows of outages"


@dataclass
class Table:
    """The cells of the columns in use, by position in the header."""

    header: list[str]
    columns: dict[str, tuple[int, ...]]
    filters: dict[str, int]
    cells: dict[int, list[Cell]]
    numbers: Any = field(default_factory=lambda: array("q"))
    overfull: list[int] = field(default_factory=list)
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def under(cls, header: list[str], asked: Asked, filters: Iterable[str]) -> "Table":
        columns = _columns.find_columns(header, asked)
        places = {name: _columns.find_filter_column(header, name) for name in filters}
        used = chain(*columns.values(), places.values())
        return cls(header, columns, places, {i: [] for i in used})

    def row(self, index: Any) -> str:
        """A row as the user's editor numbers it, or as the DataFrame labels it."""
        label = self.numbers[index]
        whole = isinstance(label, int | np.integer)
        return f"row {label if whole else quoted(label)}"

    def heading(self, role: str) -> str:
        return "+".join(self.header[i] for i in self.columns[role])


def as_cell(value: Any) -> Cell:
    """Trimmed text, or a float for a value that was stored as a number."""
    if isinstance(value, str):
        return value.strip()
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, Real) and not isinstance(value, bool):
        # Past 2**53 a float would make two serial numbers one.
        exact = not (isinstance(value, int) and abs(value) >= 2**53)
        return "" if value != value else float(value) if exact else str(value)
    return str(value)


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def _texts(cells: Sequence[Cell]) -> list[str]:
    return [as_text(cell).strip(" \t\n\xa0\ufeff") for cell in cells]


def find_header(head: Sequence[Row], asked: Asked) -> tuple[tuple[int, int], int]:
    """The rank and position of the row that names most roles, then has most words."""
    best, position = (0, 0), 0
    for i, (_, cells) in enumerate(head):
        texts = _texts(cells[:2000])
        rank = _columns.score(texts, asked), sum(map(bool, texts))
        if rank[0] == len(ROLES):
            return rank, i
        if rank[1] > best[1] < len(ROLES) or rank[0] > best[0] and rank[1] >= best[1]:
            best, position = rank, i
    return best, position


def collect(rows: Iterator[Row], asked: Asked, filters: Sequence[str]) -> Table:
    head = list(islice(rows, HEADER_WITHIN))
    (_, filled), position = find_header(head, asked)
    if not filled:
        raise ValueError(EMPTY)
    header = _texts(head[position][1])
    table = Table.under(header, asked, filters)
    width = max(i for i, name in enumerate(header) if name) + 1
    failed = table.columns["failed"][0]
    passed = [
        number
        for number, cells in head[:position]
        if len(cells) >= width and as_text(cells[failed])[:1].isdigit()
    ]
    for number, cells in chain(head[position + 1 :], rows):
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        time = cells[failed]
        if isinstance(time, str) and not time[:1].isdigit():
            texts = _texts(cells)
            if not any(text.strip("\x1a") for text in texts):
                continue
            comment = texts[0].startswith("# ") and not any(texts[1:])
            if comment or texts[:width] == header[:width]:
                passed.append(number)
                continue
        if len(cells) > len(header) and any(_texts(cells[len(header) :])):
            table.overfull.append(len(table.numbers))
        table.numbers.append(number)
        for i, column in table.cells.items():
            cell = cells[i]
            column.append(cell.strip() if isinstance(cell, str) else cell)
    if passed:
        table.notes.append(
            f"Passed over {counted(len(passed), 'row')} above the header, repeating it "
            f"or holding a comment: {listed(passed, 'row {}'.format)}."
        )
    return table
