"""From a table of outages, as people save it, to an `OutageLog`.

`_columns` loads the table. `_when` and `_who` propose readings of it and test them,
and `_choice` accepts one or asks. `_log` then makes the outages, and `_cautions` says
what would distort the figures. docs/outage-logs.md lists the formats.
"""

import zoneinfo
from collections.abc import Iterable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import pandas as pd

from repairq import _validate
from repairq._words import option
from repairq.records.outages import OutageLog
from repairq.records.reader._choice import Question
from repairq.records.reader._columns import Table, read_table
from repairq.records.reader._decode import File
from repairq.records.reader._filters import Filter
from repairq.records.reader._headings import MEANINGS, UNITS, unit_in
from repairq.records.reader._log import Attempt
from repairq.records.reader._window import Moment
from repairq.records.reader.tables import read_cells

__all__ = ["read_cells", "read_outages"]


def read_outages(
    source: File | pd.DataFrame,
    *,
    machines: int | None = None,
    machine_column: str | None = None,
    failed_column: str | None = None,
    restored_column: str | None = None,
    duration_column: str | None = None,
    duration_unit: str | None = None,
    row_duration: str | float | None = None,
    time_column: str | None = None,
    state_column: str | None = None,
    down: str | float | Iterable[str | float] | None = None,
    work_column: str | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    start: Moment | None = None,
    end: Moment | None = None,
    gaps: Sequence[tuple[Moment, Moment]] = (),
    exclude: Filter | None = None,
    only: Filter | None = None,
    subtract: Filter | None = None,
    max_duration: float | None = None,
    skip_bad_rows: bool = False,
) -> OutageLog:
    """Read a log with a row for each outage, or for each change of state.

    An outage's row has a machine, a failure time, and a restore time or a duration.
    Dates become hours, and plain numbers keep their unit. Rows of one machine that
    overlap or touch become one outage, and an empty restore time is an outage still
    open at the window's end. The encoding, separator, header row and spelling of times
    are taken from the file. A reading of the columns is accepted if it has support,
    the rest of the file does not contradict it, and no rival gives other figures; the
    log's ``reading`` shows it. Any doubt is an error that names the argument to give.
    Chapter 12 starts from such a log.

    Time and memory grow in step with the rows, apart from a sort. The limits are
    2,000,000 rows and 500 MB, once unpacked.

    Parameters
    ----------
    source : path, open file or pandas.DataFrame
        A CSV, TSV or xlsx file, gzipped or not, or a table. It is only read.
    machines : int, optional
        Size of the fleet, with the machines that never failed. By default, the
        number of names in the log.
    machine_column, failed_column, restored_column : str, optional
        Headings, which are taken as named, with a caution if the file contradicts
        them. A plus joins columns, as in ``"Date+Time"`` or ``"Plant+Unit"``.
    duration_column : str, optional
        The heading of durations, such as 90, ``1:30`` or ``2h 15m``.
    duration_unit : {"seconds", "minutes", "hours", "days", "weeks"}, optional
        Of the durations that are plain numbers, if their heading does not say.
    row_duration : str, optional
        The duration of every row: ``"1d"`` for a log with a row for each day down.
    time_column, state_column : str, optional
        Headings in a log with a row for each change of state.
    down : str or list, optional
        The states that mean down, matched as for `exclude`. All others mean up.
    work_column : str, optional
        The heading of each outage's hands-on time, written as durations are.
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
    gaps : list of pairs, optional
        The start and end of each period in which no log was kept. It is cut out,
        and later times move up; `OutageLog.moment` gives their dates back.
    exclude, only : dict, optional
        Leave out, or keep only, the rows with given values in given columns, as in
        ``{"type": ["planned", "inspect*"]}``. Case is ignored; ``*`` is any text.
    subtract : dict, optional
        As `exclude`, and those rows' time is also taken out of the outages of the
        same machine that they overlap.
    max_duration : float, optional
        Leave out the rows that last longer than this, in the log's unit.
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
    given = SimpleNamespace(**locals())
    _check_options(given)
    asked = {role: getattr(given, f"{role}_column") for role in MEANINGS}
    table = read_table(source, asked, encoding, sheet)
    try:
        return Attempt(table, given).log()
    except Question as question:
        error, options = ValueError(str(question)), question.options
    error.__dict__["options"] = _tried(table, given, options)
    raise error


def _tried(table: Table, given: SimpleNamespace, options: dict[str, Any]) -> Any:
    """The options, with any more that they lead to, if the file then reads without a
    doubt. Otherwise none."""
    if not options:
        return {}
    excluded = {**(given.exclude or {}), **options.get("exclude", {})}
    given = SimpleNamespace(**vars(given) | options | {"exclude": excluded})
    try:
        attempt = Attempt(table, given)
        attempt.log()
        return {} if attempt.doubts else options
    except ValueError as error:
        more = getattr(error, "options", {})
    more = {} if more.keys() & options.keys() else _tried(table, given, more)
    return more and options | more


def _check_options(given: SimpleNamespace) -> None:
    if given.machines is not None:
        _validate.positive_count(option("machines"), given.machines)
        _validate.within_limit(option("machines"), given.machines, 10**12)
    if (order := given.day_first) not in (None, True, False):
        raise ValueError(f"day_first must be True, False or None, got {order!r}")
    if given.decimal is not None:
        _validate.choice(option("decimal"), given.decimal, (".", ","))
    if (unit := given.duration_unit) is not None:
        given.duration_unit = unit_in(str(unit)) or unit
        _validate.choice(option("duration_unit"), given.duration_unit, UNITS)
    if given.max_duration is not None:
        _validate.positive(option("max_duration"), given.max_duration)
    if given.timezone is not None:
        try:
            zoneinfo.ZoneInfo(given.timezone)
        except (KeyError, OSError, TypeError, ValueError):
            raise ValueError(
                f"{option('timezone')} must name a time zone, such as UTC or "
                f"Europe/Paris, got {given.timezone!r}"
            ) from None
    for name in "only", "exclude", "subtract":
        if not isinstance(rules := getattr(given, name), Mapping | None):
            raise ValueError(
                f"{name} must map columns to values, as {{'type': 'planned'}} does, "
                f"got {rules!r}"
            )

    def set_among(*names: str) -> list[str]:
        return [name for name in names if getattr(given, name) is not None]

    states = set_among("time_column", "state_column", "down")[:1]
    clash = set_among("restored_column", "duration_column", "row_duration") + states
    if len(clash := set_among("failed_column") * len(states) + clash) > 1:
        raise ValueError(
            f"{option(clash[0])} and {option(clash[1])} are for different shapes of "
            "log; give only one"
        )
