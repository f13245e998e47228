"""From a table of outages, as people save it, to an `OutageLog`."""

import dataclasses
import re
import zoneinfo
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from repairq import _validate
from repairq.records._columns import ROLES
from repairq.records._filters import kept_rows
from repairq.records._formats import read_table
from repairq.records._merge import note_long_silence, outages_within
from repairq.records._messages import option, quoted
from repairq.records._rows import (
    allow_clock_times,
    fleet_size,
    good_rows,
    machine_names,
    role_cells,
)
from repairq.records._tables import as_cell
from repairq.records._times import Spelling, in_hours, read_times
from repairq.records.outages import OutageLog

_UNITS = ("seconds", "minutes", "hours", "days", "weeks", "months", "years")


def read_outages(
    source: Any,
    *,
    machines: int | None = None,
    machine_column: str | None = None,
    failed_column: str | None = None,
    restored_column: str | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    start: Any = None,
    end: Any = None,
    exclude: Mapping[str, Any] | None = None,
    only: Mapping[str, Any] | None = None,
    skip_bad_rows: bool = False,
) -> OutageLog:
    """Read a log with a row for each outage: machine, failure time, restore time.

    Dates become hours, and plain numbers keep their unit. Rows of one machine that
    overlap or touch become one outage, and an empty restore time is an outage still
    open at the window's end. The encoding, separator, header row and spelling of
    times are taken from the file. What it leaves ambiguous is an error that names
    the argument to give; what is assumed or left out is in the log's ``warnings``.

    Time and memory grow in step with the rows, apart from a sort. The limits are
    2,000,000 rows and 500 MB, for a workbook once unpacked.

    Parameters
    ----------
    source : path, open file or pandas.DataFrame
        A CSV, TSV or xlsx file, or a table. It is only read.
    machines : int, optional
        Size of the fleet, with the machines that never failed. By default, the
        number of names in the log.
    machine_column, failed_column, restored_column : str, optional
        Headings, where they are not usual ones. ``"Date+Time"`` joins two columns.
    day_first : bool, optional
        Whether 01/02/2024 is in February. Needed only if no date shows the order.
    decimal : {".", ","}, optional
        The decimal separator. Needed only if no number shows it.
    timezone : str, optional
        The zone of dates with no UTC offset, such as ``"Europe/Paris"``. By default
        they are taken as written, with no clock changes.
    encoding : str, optional
        The code page of a file that is not Unicode; by default Windows-1252.
    sheet : str, optional
        The name of the workbook's sheet, if several hold a log.
    start, end : number, str or datetime, optional
        The window; by default from the first failure to the last time in the log.
        A date with no time of day means the midnight that begins it.
    exclude, only : dict, optional
        Leave out, or keep only, the rows with given values in given columns, as in
        ``{"type": ["planned", "inspect*"]}``. Case is ignored; ``*`` is any text.
    skip_bad_rows : bool
        Leave out and count the rows that cannot be read, instead of stopping.

    Returns
    -------
    OutageLog

    Raises
    ------
    ValueError
        With one line that names the cause, and the row where there is one.
    TooLargeError
        Past the limits, before any row is parsed.

    Examples
    --------
    >>> import io
    >>> text = '''Asset;Failed at;Restored at
    ... press;13.05.2024 08:00;13.05.2024 10:00
    ... press;13.05.2024 09:00;13.05.2024 11:00
    ... lathe;13.05.2024 16:00;'''
    >>> log = read_outages(io.StringIO(text), machines=5, end="2024-05-13 18:00")
    >>> log.outages, log.open_outages, log.window, log.total_downtime
    (2, 1, 10.0, 5.0)
    """
    _check_options(machines, day_first, decimal, timezone, exclude=exclude, only=only)
    exclude, only = exclude or {}, only or {}
    headings = machine_column, failed_column, restored_column
    asked = dict(zip(ROLES, headings, strict=True))
    table = read_table(source, asked, [*exclude, *only], encoding, sheet)
    rows, notes = len(table.numbers), table.notes
    kept = kept_rows(table, exclude, only)

    spelling = Spelling(day_first, decimal, timezone, table.delimiter, notes=notes)
    cells = role_cells(table, "failed") + role_cells(table, "restored")
    times = read_times(cells, spelling, lambda i: table.row(i % rows))
    if spelling.kind == "clock":
        allow_clock_times(table)
    machine, names = machine_names(table)
    used = good_rows(table, kept, machine, names, cells, times, spelling, skip_bad_rows)

    def row(index: Any) -> str:
        return table.row(used[index])

    machine = machine[used]
    machines = fleet_size(names[np.unique(machine)], machines, notes)
    failed, restored = times.values.reshape(2, rows)[:, used]
    is_open = times.blank[rows:][used]
    stated: Any = np.where(is_open, failed, restored)
    if start is None and end is None:
        note_long_silence(failed, stated, row, notes)
    zero = failed.min() if start is None else _bound("start", start, spelling)
    start, end = zero, stated.max() if end is None else _bound("end", end, spelling)
    origin = None
    if spelling.kind == "date":
        origin = pd.Timestamp(zero, unit="us", tz="UTC" if spelling.in_utc else None)
    if spelling.kind != "number":
        base = zero if spelling.kind == "date" else 0
        failed, restored, start, end = (
            in_hours(time, base) for time in (failed, restored, start, end)
        )
    if end < start:
        raise ValueError(
            f"the window ends before it starts; check {option('start')} and "
            f"{option('end')} against the times in the log"
        )

    restored = np.where(is_open, np.inf, restored)
    first, restored = outages_within(start, end, machine, failed, restored, row, notes)
    columns = tuple(table.heading(role) for role in ROLES)
    log = OutageLog(
        rows=rows,
        skipped_rows=int(kept.sum()) - len(used),
        filtered_rows=rows - int(kept.sum()),
        machines=machines,
        columns=columns,
        time_unit=_unit_in(columns[1]) if spelling.kind == "number" else "hours",
        start=float(start),
        end=float(end),
        origin=origin,
        warnings=tuple(notes),
        _machine=names[machine[first]],
        _failed=np.maximum(failed[first], start),
        _restored=np.minimum(restored, end),
        _began=failed[first] >= start,
        _finished=restored <= end,
    )
    if log.total_downtime == 0:
        cause = "every outage has length zero" if log.outages else "no outage is in it"
        raise ValueError(
            f"the log has no downtime in its window: {cause}; check the times, or "
            f"{option('start')} and {option('end')}"
        )
    return log


def _unit_in(heading: str) -> str | None:
    """The unit that a heading such as start_day or "Failed (hours)" states."""
    words = {word.removesuffix("s") for word in re.findall("[a-z]+", heading.lower())}
    return next((unit for unit in _UNITS if unit[:-1] in words), None)


def _check_options(
    machines: Any, day_first: Any, decimal: Any, timezone: Any, **filters: Any
) -> None:
    if machines is not None:
        _validate.positive_count(option("machines"), machines)
        _validate.within_limit(option("machines"), machines, 10**12)
    if day_first not in (None, True, False):
        raise ValueError(f"day_first must be True, False or None, got {day_first!r}")
    if decimal is not None:
        _validate.choice(option("decimal"), decimal, (".", ","))
    if timezone is not None:
        try:
            zoneinfo.ZoneInfo(timezone)
        except (KeyError, OSError, TypeError, ValueError):
            raise ValueError(
                f"{option('timezone')} must name a time zone, such as UTC or "
                f"Europe/Paris, got {timezone!r}"
            ) from None
    for name, rules in filters.items():
        if rules is not None and not isinstance(rules, Mapping):
            raise ValueError(
                f"{name} must map columns to values, as {{'type': 'planned'}} does, "
                f"got {rules!r}"
            )


def _bound(name: str, value: Any, spelling: Spelling) -> Any:
    """An end of the window, which may be spelt as the log's times are, or as ISO."""
    cell = as_cell(value)
    own = dataclasses.replace(spelling, notes=[], in_utc=False, delimiter=",")
    time = read_times([cell], own, lambda _: option(name))
    if not time.valid[0] and spelling.decimal == ",":
        time = read_times([cell], dataclasses.replace(own, decimal="."), str)
    if not time.valid[0]:
        raise ValueError(
            f"{option(name)} must be {own.describe()}, as the log's times are, "
            f"got {quoted(value)}"
        )
    if own.in_utc and not spelling.in_utc:
        raise ValueError(
            f"{option(name)} has a UTC offset and the log's times have none; drop it, "
            f"or give {option('timezone')}"
        )
    if spelling.in_utc and not own.in_utc:
        spelling.notes.append(f"The window's {name} has no offset; it was read as UTC.")
    return time.values[0]
