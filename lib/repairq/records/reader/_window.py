"""The window of a log: its clock, the gaps cut out of it, and the outages within it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repairq._solution import Array, format_number
from repairq._words import plural
from repairq.records.reader import _merge
from repairq.records.reader._dates import HOUR
from repairq.records.reader._merge import Spells
from repairq.records.reader._times import RowName, Spelling, read_bound

Moment = float | str | datetime


def last_time(spells: Spells) -> float:
    return np.where(np.isinf(spells.restored), spells.failed, spells.restored).max()


class Clock:
    """The log's time: hours from `zero` for dates, with the gaps cut out."""

    def __init__(
        self, spelling: Spelling, zero: float, gaps: Sequence[tuple[Moment, Moment]]
    ) -> None:
        self._is_number, self._zone = spelling.kind == "number", spelling.timezone
        self._zero, self.origin = 0.0, None
        if spelling.kind == "date":
            self._zero = zero
            zone = "UTC" if spelling.in_utc else None
            self.origin = pd.Timestamp(zero, unit="us", tz=zone)
        name = "--gap (gaps=)"
        if not isinstance(gaps, Iterable) or not all(
            isinstance(gap, tuple | list) and len(gap) == 2 for gap in gaps
        ):
            raise ValueError(
                f"gaps must list pairs of a start and an end, got {gaps!r}"
            )
        self._gaps = sorted(
            [float(self.time(read_bound(name, time, spelling))) for time in gap]
            for gap in gaps
        )
        if (np.diff(np.ravel(self._gaps)) <= 0).any():
            raise ValueError(
                f"each {name} must end after it starts, and before the next"
            )
        self.cuts = tuple((float(self.closed_up(a)), b - a) for a, b in self._gaps)

    def time(self, raw: Array | float) -> Array:
        return np.asarray(raw if self._is_number else (raw - self._zero) / HOUR)

    def spelt(self, time: float) -> str:
        if self.origin is None:
            return f"{time:,.{7 if abs(time) < 1e5 else 12}g}"
        moment = self.origin + np.timedelta64(round(time * 3600), "s")
        moment = moment.tz_convert(self._zone) if self._zone else moment
        clock = f"{moment:%H:%M:%S}".removesuffix(":00") + f" {moment:%Z}".rstrip()
        return f"{moment.day} {moment:%b %Y} {clock}"

    def closed_up(self, times: Array | float) -> Array:
        for begin, end in reversed(self._gaps):
            earlier = np.minimum(times, begin)
            times = np.where(times >= end, times - (end - begin), earlier)
        return np.asarray(times)

    def without_gaps(self, spells: Spells, notes: list[str]) -> Spells:
        for begin, end in self._gaps:
            lost = (spells.failed > begin) & (spells.restored < end)
            spells = spells[~lost]
            notes.append(
                f"Cut a gap of length {format_number(end - begin)} out of the window, "
                f"with the {plural(lost.sum(), 'row')} in it."
            )
        failed, restored = map(self.closed_up, (spells.failed, spells.restored))
        return replace(spells, failed=failed, restored=restored)


def outages_in(
    spells: Spells,
    planned: Spells,
    start: float,
    end: float,
    merge: bool,
    row: RowName,
    notes: list[str],
) -> tuple[Spells, NDArray[np.bool_], NDArray[np.bool_]]:
    """The outages, cut to the window and in order of failure, with whether each began
    and finished in it."""
    outages = _merge.merged(spells) if merge else spells
    if count := len(spells) - len(outages):
        notes.append(
            f"Merged {plural(count, 'row')} that overlapped, touched or repeated "
            "another outage of the same machine."
        )
    outages = _merge.within(outages, start, end, notes)
    _merge.note_open(spells, end, row, notes)
    began, finished = outages.failed >= start, outages.restored <= end
    failed = np.maximum(outages.failed, start)
    restored = np.minimum(outages.restored, end)
    left = np.arange(len(outages))
    if len(planned):
        ended = np.minimum(planned.restored, np.maximum(planned.failed, end))
        planned = _merge.merged(replace(planned, restored=ended))
        cut = replace(outages, failed=failed, restored=restored)
        taken, leading = _merge.planned_time(cut, planned)
        covered = (leading > 0) & (leading >= restored - failed)
        # What is left of an outage stays in one piece, so that it is still one failure.
        failed = np.minimum(failed + np.where(finished, leading, taken), restored)
        later = np.where(finished, np.maximum(taken - leading, 0), 0)
        restored = np.maximum(restored - later, failed)
        left = left[~covered]
        notes.append(
            f"Took planned time of length {format_number(taken.sum())} out of "
            f"{plural((taken > 0).sum(), 'outage')}, and left out the "
            f"{covered.sum():,} that it covered."
        )
    order = left[np.argsort(failed[left], kind="stable")]
    outages = replace(outages, failed=failed, restored=restored)
    return outages[order], began[order], finished[order]
