"""When each row's spell ends, in the three shapes of log.

A row has a restore time, or a duration, or else it is a change of state and a later
row ends it.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repairq._solution import Array
from repairq._words import option, plural, quoted
from repairq.records.reader._choice import Layout
from repairq.records.reader._columns import Column, Table
from repairq.records.reader._dates import HOUR
from repairq.records.reader._headings import UNITS, Place, fields_in, unit_in
from repairq.records.reader._times import Spelling, Times, are_serial, read_times
from repairq.records.reader.tables import as_cell, as_text

_AMOUNT = re.compile(r"(\d+(?:\.\d+)?|\.\d+) ?([a-z]+)\.?[ ,]*")
_CLOCK = re.compile(r"(?:(\d+)[-.])?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_LONGEST = 1e7  # hours; a longer duration would overflow a date in microseconds


def _hours_in(text: str, decimal: str | None, fields: str) -> float:
    """The length of "2h 15m", "1:30", "PT90M" or "1 days 02:00:00"; else NaN.

    `fields` says what colons part, such as "d:h:m", if the heading or unit does.
    """
    if fields and re.fullmatch(rf"\d+(:\d\d){{{fields.count(':')}}}", text):
        parts = zip(text.split(":"), fields.split(":"), strict=True)
        text = " ".join(amount + unit for amount, unit in parts)
    text = re.sub(r"^pt|^p(\d+d)t?", r"\1", text.casefold())
    if decimal == ",":
        text = re.sub(r"\.(?=\d{3}\b)", "", text)
    # Unless the decimal separator is known, "1,250 min" is left unread.
    if decimal == ".":
        text = re.sub(r",(?=\d{3}\b)", "", text)
    comma = r"(?<=\d),(?=\d)" + ("" if decimal == "," else r"(?!\d{3})")
    text = re.sub(comma, ".", text)
    hours, at = 0.0, 0
    while (amount := _AMOUNT.match(text, at)) and (unit := unit_in(amount[2])):
        hours, at = hours + float(amount[1]) * UNITS[unit][1], amount.end()
    if clock := _CLOCK.fullmatch(text, at):
        days, first, second, third = (float(part or 0) for part in clock.groups())
        return hours + 24 * days + first + second / 60 + third / 3600
    return hours if 0 < at == len(text) else np.nan


def _lengths(
    column: Column, heading: str, unit: str | None, spelling: Spelling, table: Table
) -> tuple[Times, Array]:
    """The values that are plain numbers, and in hours those that state their unit."""
    own = replace(spelling, kind="number", notes=[])
    numbers = read_times(
        column.values, own, lambda i: table.row((column.codes == i).argmax())
    )
    fields = fields_in(heading) or "m:s" * (unit == "minutes")
    hours, rest = np.full(len(column.values), np.nan), ~numbers.valid & ~numbers.blank
    hours[rest] = [
        _hours_in(as_text(text)[:80], own.decimal, fields)
        for text in column.values[rest]
    ]
    return numbers, hours


def lengths_in(table: Table, at: Place, spelling: Spelling) -> Array:
    """For a trial of a column: each row's plain number and its hours, or NaN."""
    column, heading = table.at(at), table.heading(at)
    try:
        numbers, hours = _lengths(column, heading, unit_in(heading), spelling, table)
    except ValueError:
        return lengths_in(table, at, replace(spelling, decimal="."))
    return np.array([numbers.numbers(), hours])[:, column.codes]


def durations(
    table: Table,
    column: Column,
    heading: str,
    unit: str | None,
    time_unit: str | None,
    spelling: Spelling,
) -> Times:
    """Each row's duration in `time_unit`. Plain numbers are in `unit`."""
    numbers, hours = _lengths(column, heading, unit, spelling, table)
    name = quoted(heading or column.values[0])
    if time_unit not in UNITS:
        if not np.isnan(hours).all() or (unit and time_unit):
            raise ValueError(
                f"the durations in {name} cannot be added to times of unknown unit; "
                "put the unit in the heading of the times, as in 'Start (hours)'"
            )
        values = numbers.numbers()
    else:
        if unit is None and numbers.values.any() and spelling.kind != "number":
            raise ValueError(
                f"the durations in {name} have no unit; give "
                f"{option('duration_unit')}, one of {', '.join(UNITS)}"
                if heading
                else f"{option('row_duration')} needs a unit, as in 1d or 8h"
            )
        plain = numbers.values * UNITS[unit or time_unit][1]
        values = np.where(numbers.valid, plain, hours) / UNITS[time_unit][1]
    one_colon = (as_text(cell).count(":") == 1 for cell in column.some)
    if not fields_in(heading) and any(one_colon):
        parts = "minutes and seconds" if unit == "minutes" else "hours and minutes"
        spelling.notes.append(f"Durations such as 1:30 were read as {parts}.")
    valid = (values >= 0) & ((values < _LONGEST) | (spelling.kind == "number"))
    codes = column.codes
    return Times(np.where(valid, values, 0)[codes], numbers.blank[codes], valid[codes])


def shares_date(layout: Layout) -> bool:
    """Is there one date for two times of day?"""
    return () != layout.get("restored", ())[:-1] == layout["failed"][:-1]


def _local(times: NDArray[np.int64], zone: str | None) -> pd.DatetimeIndex:
    stamps = pd.DatetimeIndex(times.astype("datetime64[us]"), tz="UTC")
    return stamps.tz_convert(zone or "UTC").tz_localize(None)


def _days_later(times: NDArray[np.int64], days: float, zone: str | None) -> Array:
    """The same time of day, though the clocks may have changed between."""
    later = _local(times, zone) + np.timedelta64(int(days), "D")
    later = later.tz_localize(zone or "UTC", np.ones(len(later), bool), "shift_forward")
    return later.as_unit("us").asi8


def _unit_beside(unit: str | None, times: Times, spelling: Spelling) -> str | None:
    """The unit of plain times beside durations in `unit`. Counts of fractions of a
    second since 1970 become dates."""
    found = times.values[times.valid]
    for ticks, name in (1, ""), (1e3, "milli"), (1e6, "micro"), (1e9, "nano"):
        if (abs(found / ticks - 2e9) < 1.5e9).all():
            spelling.notes.append(f"The times were read as {name}seconds since 1970.")
            if name:
                times.values = np.round(times.values * (1e6 / ticks)).astype(np.int64)
                spelling.kind, spelling.in_utc = "date", True
            return "hours" if name else "seconds"
    text = f"The times were taken to be in {unit}. If not, put their unit in their "
    spelling.notes += [text + "heading, as in 'Start (hours)'."] * bool(unit)
    return unit


def row_times(
    table: Table,
    layout: Layout,
    spelling: Spelling,
    unit: str | None,
    row_duration: object,
) -> tuple[NDArray[np.object_], Times, str | None]:
    """Every row's start and then every row's end, as cells and as times, and the
    log's unit. A change of state ends as it starts."""
    rows, at = len(table.labels), layout.get("failed") or layout["time"]
    cells = table.at(at).cells
    if "restored" in layout:
        last = table.at(layout["restored"]).cells
        if shares_date(layout):
            # With no time of day, the date is no restore time.
            last[table.at(layout["restored"][-1:]).cells == ""] = ""
        cells = np.append(cells, last)
    times = read_times(cells, spelling, lambda i: table.row(i % rows))
    if spelling.kind == "clock":
        # Times of day will do alone only if no other column could hold their dates.
        if len(table.places) > 3:
            raise ValueError(
                f"the times under {table.name(at)} have no date; join a date column to "
                f"each, as in 'Date+Start', with {option('failed_column')} and "
                + option("restored_column")
            )
        spelling.notes.append("The times have no dates, and were read as hours.")
    time_unit = "hours" if spelling.kind != "number" else _unit_of(table.heading(at))
    if "restored" in layout:
        start, end = times.values.reshape(2, rows)
        night = (end < start) & times.valid.reshape(2, rows).all(0)
        if shares_date(layout) and spelling.kind == "date" and night.any():
            end[night] = _days_later(end[night], 1, spelling.timezone)
            spelling.notes.append(
                f"Took {plural(night.sum(), 'row')} with an earlier time at the end to "
                f"end on the next day, such as {table.row(night.argmax())}."
            )
        return cells, times, time_unit
    if "state" in layout:
        column = table.at(layout["state"])
        lengths = Times(np.zeros(rows), np.zeros(rows, bool), column.cells != "")
    else:
        column = Column([as_cell(row_duration)], np.zeros(rows, np.intp))
        column = table.at(layout["duration"]) if "duration" in layout else column
        heading = table.heading(layout.get("duration", ()))
        unit = unit or unit_in(heading)
        if not time_unit and are_serial(times):
            time_unit = "days"
        elif not time_unit and (unit or column.kind != "number"):
            time_unit = _unit_beside(unit, times, spelling)
        lengths = durations(table, column, heading, unit, time_unit, spelling)
        if not heading and not lengths.valid[0]:
            raise ValueError(
                f"{option('row_duration')} must be a length of time, such as 1d or 8h, "
                f"got {quoted(row_duration)}"
            )
    ends, days = times.values + lengths.values, lengths.values[0] / 24
    if spelling.kind != "number":
        ends = times.values + np.round(lengths.values * HOUR).astype(np.int64)
        if row_duration is not None and spelling.timezone and days % 1 == 0:
            ends = _days_later(times.values, days, spelling.timezone)
    both = Times(
        np.append(times.values, ends),
        np.append(times.blank, lengths.blank),
        np.append(times.valid, lengths.valid),
    )
    return np.append(cells, column.cells), both, time_unit


def only_days(times: Times, spelling: Spelling, unit: str | None) -> bool:
    """Does every row start at midnight, though some last for part of a day?"""
    both = times.values.reshape(2, -1)[:, times.valid.reshape(2, -1).all(0)]
    if spelling.kind == "date":
        both = _local(both.ravel(), spelling.timezone).asi8.reshape(2, -1) / (24 * HOUR)
    elif unit != "days":
        return False
    return not (both[0] % 1).any() and (both[1] % 1).any()


def _unit_of(heading: str) -> str | None:
    """The unit that a heading such as start_day or "Failed (hours)" spells out."""
    words = {word.removesuffix("s") for word in re.findall("[a-z]+", heading.lower())}
    return next((u for u in (*UNITS, "months", "years") if u[:-1] in words), None)
