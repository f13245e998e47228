"""What would distort a log's figures, each with the dates and the option that mend it.

These only speak: no figure changes until the user gives the option. The tests take
failures as a Poisson stream, and ask both that chance be ruled out and that the
effect be large. Failures at one moment count once.
"""

import math
import re

import numpy as np
import pandas as pd
from scipy.special import rel_entr

from repairq._solution import Array, format_number
from repairq._words import listed, percent, plural, quoted, shell_word
from repairq.records.outages import OutageLog
from repairq.records.reader._columns import Table
from repairq.records.reader._headings import Place, says
from repairq.records.reader._merge import Spells
from repairq.records.reader._times import RowName
from repairq.records.reader.tables import as_text
from repairq.records.replay import running_clock

# The logarithm of a likelihood ratio that chance seldom reaches, even when the best
# of many places is picked.
_BEYOND_CHANCE = 10
# A part of the window that is large enough to matter.
_LARGE = 0.2
_PLANNED = re.compile(
    r"^(?!.*\b(un(planned|scheduled)?|non|not|corrective|emergency|breakdown|forced)\b)"
    r"(pm$|.*\b(planned|scheduled|prevent\w*ve|maintenance|inspection|geplant|wartung|"
    r"planifi|programad))"
)
_YES = re.compile("(yes|y|true|1|x|ja|oui|si)$")


def _spelt(log: OutageLog, time: float, rounding: str = "floor") -> str:
    """A time as the options take it. Without a `rounding` to the day, it is exact."""
    moment = log.moment(float(time))
    if not isinstance(moment, pd.Timestamp):
        return f"{moment:.12g}"
    if rounding:
        moment = getattr(moment, rounding)("D")
    text = moment.tz_localize(None).isoformat().removesuffix(":00")
    return text + "Z" if moment.tz else text.removesuffix("T00:00")


def _split(times: Array) -> tuple[Array, Array]:
    """For a change of rate at each inner time: the share of the span before it, and
    the log-likelihood ratio against one rate throughout."""
    count = len(times) - 1
    events = np.arange(1, count) / count
    share = (times[1:-1] - times[0]) / (times[-1] - times[0])
    return share, count * (rel_entr(events, share) + rel_entr(1 - events, 1 - share))


def _stragglers(times: Array) -> int:
    """How many of the first times lie far ahead of all the rest."""
    share, score = _split(times)
    few = min(max(3, len(times) // 50), len(times) // 4)
    sparse = share[:few] > np.maximum(_LARGE, np.arange(1, few + 1) / len(times))
    score = np.where(sparse, score[:few], 0)
    return int(score.argmax()) + 1 if score.max() > _BEYOND_CHANCE else 0


def _stretched(
    log: OutageLog, spells: Spells, times: Array, row: RowName, free: tuple[bool, bool]
) -> tuple[list[str], list[float]]:
    """A few rows far before or after the rest, and the window without them. `free`
    says which ends are unset."""
    found, core = [], [log.start, log.end]
    late = spells.restored[(spells.restored > times[-1]) & (spells.restored <= log.end)]
    ends = ("start", "floor", times), ("end", "ceil", np.union1d(times, late)[::-1])
    for is_free, (name, rounding, ordered) in zip(free, ends, strict=True):
        if is_free and (count := _stragglers(ordered)):
            edge, strays = ordered[count], ordered[:count]
            core[name == "end"] = float(edge)
            rows = np.isin(spells.failed, strays) | np.isin(spells.restored, strays)
            # A whole day is a natural bound, if the rest of the log is long.
            long = abs(ordered[-1] - edge) > 240 and abs(edge - strays[-1]) > 24
            bound = _spelt(log, edge, rounding if long else "")
            found.append(
                f"Check {listed(spells.row[rows], row)}: "
                f"{percent(abs(edge - strays[0]) / log.window, 2)} of the window lies "
                f"{'before' if name == 'start' else 'after'} all the other rows, as "
                f"far as {_spelt(log, strays[0], '')}, and dilutes every rate. Unless "
                f"all the fleet was watched then, give --{name} {bound} ({name}=)."
            )
    return found, sorted(core)


def _silences(log: OutageLog, spells: Spells, count: int) -> list[str]:
    """Long periods in which nothing begins or ends, and nothing is down for long."""
    events = np.union1d(spells.failed, spells.restored)
    events = events[(events >= log.start) & (events <= log.end)]
    lengths = np.diff(events)
    # The chance that one of n even gaps takes a share s is about n (1 - s)^(n - 1).
    limit = max(_LARGE, 1 - (1e-3 / count) ** (1 / (count - 2))) * log.window
    usual = lengths[lengths <= limit].max(initial=0)
    found = []
    for i in np.flatnonzero(lengths > limit):
        begin, end = events[i], events[i + 1]
        down_throughout = (spells.failed <= begin) & (spells.restored >= end)
        if down_throughout.sum() > log.machines / 2:
            continue
        since, cut, until = (_spelt(log, t, "") for t in (begin, begin + usual, end))
        found.append(
            f"Nothing is logged from {since} to {until}. That is "
            f"{percent(lengths[i] / log.window, 2)} of the window, and it counts as "
            "time without failures. If no log was kept, cut it to the length of the "
            f"next longest silence with --gap {cut} {until} (gaps=)."
        )
    return found


def _shifted_rate(log: OutageLog, times: Array) -> list[str]:
    clock = times
    if log.has_history:
        # A machine that is down cannot fail, so only running time counts.
        path = log.down_path()
        clock = np.interp(times, path[0], running_clock(path, log.machines))
    if clock[-1] == clock[0]:
        return []
    share, score = _split(clock)
    events = np.arange(1, len(times) - 1) / (len(times) - 1)
    score = np.where((share > _LARGE / 2) & (share < 1 - _LARGE / 2), score, 0)
    i = int(score.argmax())
    if score[i] <= _BEYOND_CHANCE:
        return []
    ratio = events[i] / share[i] / ((1 - events[i]) / (1 - share[i]))
    # It matters only if the later rate is well away from that of the whole window.
    if 1 / 2 < ratio < 2 or 0.8 < (1 - events[i]) / (1 - share[i]) < 1.25:
        return []
    when, factor = _spelt(log, times[i + 1]), format_number(max(ratio, 1 / ratio), 2)
    more, less = ("before", "after") if ratio > 1 else ("after", "before")
    return [
        f"Failures came {factor} times as often {more} {when} as {less} it. If the "
        f"fleet has changed, plan from the later part, with --start {when} (start=)."
    ]


def _shifted_fleet(log: OutageLog, spells: Spells) -> list[str]:
    """Machines that fail often, yet never in the first or the last part of the log."""
    place = spells.grouped(pd.Series(spells.failed).rank(pct=True))
    times = spells.grouped(spells.failed)
    counts = times.nunique()
    for absent, moments, words in (
        (place.min() - 1 / len(spells), times.min(), "first appear"),
        (1 - place.max(), times.max(), "are last seen"),
    ):
        # All m failures of a machine miss a share s of the rest with chance (1 - s)^m.
        surprise = -counts * np.log(np.maximum(1 - absent, 1e-9))
        odd = (absent > _LARGE) & (surprise > _BEYOND_CHANCE + math.log(len(counts)))
        if odd.mean() >= _LARGE / 2:
            when = _spelt(log, moments[odd].median())
            return [
                f"The fleet seems to change: {odd.sum():,} of the {len(counts):,} "
                f"machines named {words} around {when}, but count for the whole "
                f"window. Plan from the later part, with --start {when} (start=)."
            ]
    return []


def _swallowing(log: OutageLog, spells: Spells, row: RowName) -> list[str]:
    """Rows within which their machine fails again and again, as when an alarm is
    never reset."""
    spells = spells.by_machine()
    keys, ends = spells.keys(spells.failed), np.minimum(spells.restored, log.end)
    starts = keys[np.append(True, keys[1:] != keys[:-1])]
    inside = starts.searchsorted(spells.keys(ends)) - starts.searchsorted(keys, "right")
    many, lengths = inside >= 3, ends - spells.failed
    many &= lengths > np.quantile(lengths[~many], 0.99, method="lower")
    share = min(lengths[many].sum() / log.total_downtime, 1)
    if share < _LARGE:
        return []
    # Two digits, just short of the shortest of them.
    step = 10 ** (math.floor(math.log10(lengths[many].min())) - 1)
    limit = (math.ceil(lengths[many].min() / step - 1e-9) - 1) * step
    return [
        f"Check {listed(np.sort(spells.row[many]), row)}, from "
        f"{_spelt(log, spells.failed[many].min())} on: within each, the machine fails "
        f"again three times or more. They make {percent(share, 2)} of the downtime. If "
        "they are alarms that were never reset, leave out all rows so long with "
        f"--max-duration {limit:.12g} (max_duration=)."
    ]


def _planned_work(
    log: OutageLog, spells: Spells, table: Table, free: list[Place]
) -> list[str]:
    ends = np.minimum(spells.restored, log.end)
    lengths = ends - np.maximum(spells.failed, log.start)
    for at in free:
        name, column = table.heading(at), table.at(at)
        pattern = _YES if says(_PLANNED, name) else _PLANNED
        codes = [i for i, text in enumerate(column.words) if pattern.match(text)]
        # Free text has too many such values to list.
        values = column.values[codes]
        marked = np.isin(column.codes[spells.row], codes) & (len(codes) <= 5)
        if not marked.all() and lengths[marked].sum() >= 0.02 * lengths.sum():
            pairs = (f"{name}={as_text(value)}" for value in values)
            rules = " ".join(f"--exclude {shell_word(pair)}" for pair in pairs)
            return [
                f"Planned work seems to count as failures: {listed(values)} under "
                f"{quoted(name)}, in {plural(marked.sum(), 'row')}. Leave it out with "
                f"{rules} (exclude=), or with --subtract (subtract=) in place of that "
                "to take its time out of the faults that it overlaps too."
            ]
    return []


def find_cautions(
    log: OutageLog,
    spells: Spells,
    table: Table,
    unused: list[Place],
    free: tuple[bool, bool],
) -> list[str]:
    """The cautions for a log and its spells within the window."""
    found = _swallowing(log, spells, table.row)
    times = np.unique(spells.failed[spells.failed >= log.start])
    if len(times) >= 6:
        stretched, (first, last) = _stretched(log, spells, times, table.row, free)
        # A stretch would pass for a silence, and a silence or new machines for a shift
        # of rate. So the later tests take the rest of the window, and only one speaks.
        times, found = times[(times >= first) & (times <= last)], found + stretched
        core = spells[(spells.failed >= first) & (spells.failed <= last)]
        if len(times) >= 6:
            found += (
                _silences(log.between(first, last), spells, len(times))
                or _shifted_fleet(log, core)
                or _shifted_rate(log, times)
            )
    return found + _planned_work(log, spells, table, unused)
