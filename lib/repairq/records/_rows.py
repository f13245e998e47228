"""What each row says, whether it can be used, and the fleet that the rows name."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repairq.records._columns import ROLES
from repairq.records._messages import counted, listed, option, quoted
from repairq.records._tables import Cell, Table, as_text
from repairq.records._times import Spelling, Times

Mask = NDArray[np.bool_]

_TOTAL = re.compile(r"((grand |sub-?)?totals?|sum|summe|average):?", re.IGNORECASE)
_INVISIBLE = str.maketrans("", "", "\u200b\ufeff")


def role_cells(table: Table, role: str) -> list[Cell]:
    columns = table.columns[role]
    if len(columns) == 1:
        return table.cells[columns[0]]
    # One date column may serve both times; alone, it is then no restore time.
    shared = table.columns["failed"][0] == table.columns["restored"][0]
    return [
        "" if shared and clock == "" else f"{as_text(day)} {as_text(clock)}".strip()
        for day, clock in zip(*(table.cells[i] for i in columns), strict=True)
    ]


def allow_clock_times(table: Table) -> None:
    """Times of day will do alone only if no other column could hold their dates."""
    if sum(map(bool, table.header)) > len(ROLES):
        raise ValueError(
            f"the times under {quoted(table.heading('failed'))} have no date; join a "
            f"date column to each, as in 'Date+Start', with {option('failed_column')} "
            f"and {option('restored_column')}"
        )
    table.notes.append("The times have no dates, and were read as hours from 0:00.")


def machine_names(table: Table) -> tuple[NDArray[np.intp], NDArray[np.object_]]:
    """A code for each row's machine, and the name for each code."""
    if len(table.columns["machine"]) == 1:
        cells = table.cells[table.columns["machine"][0]]
    else:
        cells = role_cells(table, "machine")
    codes, raw = pd.factorize(np.array(cells, object))
    visible = (as_text(name).translate(_INVISIBLE) for name in raw)
    tidy = [" ".join(unicodedata.normalize("NFC", name).split()) for name in visible]
    merged, names = pd.factorize(np.array(tidy, object), sort=True)
    return merged[codes], names


def good_rows(
    table: Table,
    kept: Mask,
    machine: NDArray[np.intp],
    names: NDArray[np.object_],
    cells: list[Cell],
    times: Times,
    spelling: Spelling,
    skip_bad_rows: bool,
) -> NDArray[np.intp]:
    """The kept rows that can be read. The first that cannot is an error, or a note."""
    rows = len(kept)
    values, blank, valid = (
        array.reshape(2, rows) for array in (times.values, times.blank, times.valid)
    )
    # A stray separator shifts the later cells. Shifted dates fail to parse, which
    # vouches for the columns before them; shifted numbers would pass unnoticed.
    shifted = np.zeros(rows, bool)
    vouched = spelling.kind == "date" and table.columns["machine"] < max(
        table.columns["failed"], table.columns["restored"]
    )
    shifted[table.overfull] = ~((valid[0] & valid[1])[table.overfull] & vouched)
    expected = spelling.describe()
    if not valid.any() and spelling.day_first is None:
        expected = "a date, such as 2024-05-13 08:00, or a number"
    totals = np.array([bool(_TOTAL.fullmatch(name)) for name in names])
    faults = {
        "it has more cells than the header; is a separator left unquoted?": shifted,
        "the failure time is missing": blank[0],
        "the failure time {0} is not {2}": ~valid[0],
        "the restore time {1} is not {2}": ~valid[1] & ~blank[1],
        "the machine's name is missing": (names == "")[machine],
        "it is a total and not an outage": totals[machine],
        "the restore time {1} is before the failure time {0}": valid[1]
        & (values[1] < values[0]),
    }

    def describe(i: int) -> str:
        fault = next(text for text, found in faults.items() if found[i])
        shown = quoted(cells[i]), quoted(cells[rows + i])
        return f"{table.row(i)}: {fault.format(*shown, expected)}"

    faulty = np.logical_or.reduce(list(faults.values()))
    bad, good = np.flatnonzero(kept & faulty), np.flatnonzero(kept & ~faulty)
    if len(bad) and skip_bad_rows and not len(good):
        raise ValueError(f"every row is bad, starting with {describe(bad[0])}")
    if len(bad) and not skip_bad_rows:
        which = "it" if len(bad) == 1 else f"all {len(bad):,} bad rows"
        raise ValueError(
            f"{describe(bad[0])}; mend the log, or leave {which} out with "
            "--skip-bad-rows (skip_bad_rows=True)"
        )
    if len(bad):
        table.notes.append(
            f"Skipped {counted(len(bad), 'bad row')}: {listed(bad, table.row, 10)}. "
            f"The first is {describe(bad[0])}."
        )
    return good


def fleet_size(names: NDArray[Any], machines: int | None, notes: list[str]) -> int:
    spellings: dict[str, str] = {}
    alike = ""
    for name in names:
        twin = spellings.setdefault(name.casefold().replace(" ", ""), name)
        if twin != name:
            alike = f"{quoted(twin)} and {quoted(name)} count as different machines"
            notes.append(f"Some names differ only in case or spacing: {alike}.")
            break
    if machines is None:
        notes.append(
            f"Assumed a fleet of {counted(len(names), 'machine')}, the number named in "
            "the rows used. If others never failed, the failure rate is overstated; "
            f"give the whole fleet with {option('machines')}."
        )
        return len(names)
    if len(names) > machines:
        raise ValueError(
            f"the log names {len(names):,} machines, but {option('machines')} is "
            f"{machines:,}" + (alike and f"; {alike}")
        )
    return int(machines)
