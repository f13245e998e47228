"""The readings of when each machine was down, each tested against the other columns.

A row has two times, or a time and a duration, or a time and a state.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from repairq._solution import Array
from repairq._words import option, plural, quoted
from repairq.records.reader import _headings as headings
from repairq.records.reader._choice import ENOUGH, Layout, Reading, choose
from repairq.records.reader._columns import Column, Table
from repairq.records.reader._filters import DOWN, RUNNING, UP, Mask
from repairq.records.reader._headings import FORESEEN, LOOSE, SILENT, UNITS, Place
from repairq.records.reader._shapes import lengths_in, shares_date
from repairq.records.reader._times import Spelling, read_times
from repairq.records.reader.tables import UNSAVED, as_text

#: The shapes of reading, from the best evidence to the weakest.
TWO_TIMES, DURATION, KNOWN_STATES, BY_CONTENTS, FORECAST, ANY_LENGTH, STATES = range(7)

_TIMED = re.compile(r"[1-9]\d?:\d|:\d?[1-9]")


def _mostly_timed(dates: Column) -> bool:
    """Do most of these dates have a time of day other than midnight?"""
    timed = sum(bool(_TIMED.search(as_text(cell))) for cell in dates.some)
    return 2 * timed > len(dates.some)


class When:
    """The columns that could say when, in the rows that the filters keep."""

    def __init__(
        self, table: Table, asked: headings.Asked, spelling: Spelling, kept: Mask
    ) -> None:
        self.table, self.asked, self.spelling, self.kept = table, asked, spelling, kept
        self.named = {r: headings.places(table.header, n) for r, n in asked.items()}
        if lost := [r for r in asked if asked[r] is not None and not self.named[r]]:
            raise self._missing(lost)
        taken = self.named["machine"] + self.named["work"]
        self.free = [at for at in table.places if at not in taken]
        self.rank = cache(lambda role, at: headings.rank(role, table.header, at))
        self.lengths = cache(lambda at: lengths_in(table, at, spelling)[:, kept])
        self.durations = self.named["duration"] or [
            at
            for at in self.free
            if self.rank("duration", at) < FORESEEN and self._may_hold(at, "date")
            if not headings.twin(table.header, at)
        ]
        self.kinds: dict[Place, str | None] = {}
        self.times = self._parsed(self._time_places())
        parts = {(i,) for at in self.times if len(at) > 2 for i in at}
        self.durations = [at for at in self.durations if at not in parts]

    def _missing(self, roles: list[str]) -> ValueError:
        table, asked = self.table, self.asked
        sought = [quoted(asked[r]) if asked[r] else headings.MEANINGS[r] for r in roles]
        return ValueError(
            f"found no column for {' or '.join(sought)} among "
            f"{table.headings}; name the right columns with "
            + ", ".join(option(f"{role}_column") for role in roles)
        )

    def _may_hold(self, at: Place, other_kind: str = "") -> bool:
        """False for a column of words, whatever its heading says."""
        column = self.table.columns[at[0]]
        text = "".join(map(as_text, column.some))
        has_digits = re.search(r"\d", text) or UNSAVED in text or not text
        return column.kind != other_kind and bool(has_digits or len(column.codes) < 3)

    def _ranks(self, at: Place) -> tuple[int, int]:
        return self.rank("failed", at), self.rank("restored", at)

    def _time_places(self) -> list[Place]:
        """The dates, each with its time of day; or else the numbers."""
        table, columns = self.table, self.table.columns
        dates = [at for at in self.free if columns[at[0]].kind == "date"]
        dates += headings.dates_in_parts(table.header)
        full = [at for at in dates if _mostly_timed(table.at(at))]
        days = [at for at in dates if at not in full]
        for at in self.free:
            if days and columns[at[0]].kind == "clock" and at not in self.durations:
                # Failing a date of the same name, it has the last one before it.
                date = headings.twin(table.header, at) or max(
                    (day for day in days if day < at), default=days[0]
                )
                dates += [date + at] * (date not in full)
        found = [at for at in dates if at not in {other[:-1] for other in dates}]
        for at in self.free:
            kind = columns[at[0]].kind
            is_part = any(at[0] in other for other in dates)
            if dates and (is_part or kind == "clock" or at in self.durations):
                continue
            is_number = kind == "number" and not dates and at not in self.durations
            if is_number or min(self._ranks(at)) < LOOSE and self._may_hold(at):
                found.append(at)
        if len(found) > 12:
            # Among so many, a pair that fits would be a matter of chance.
            found = [at for at in found if min(self._ranks(at)) <= LOOSE]
        named = self.named["failed"] + self.named["restored"] + self.named["time"]
        return list(dict.fromkeys(named + sorted(found)))

    def _parsed(self, places: list[Place]) -> dict[Place, Array]:
        """Each time in hours, or as a plain number; NaN if it cannot be read. What is
        ambiguous is read somehow here, and asked about once a reading is chosen."""
        found, day_first = {}, False
        zone = self.spelling.timezone or "UTC"
        for strict, at in product((True, False), places):
            own = replace(self.spelling, timezone=zone, notes=[])
            if at in found:
                continue
            if not strict:
                own.day_first = day_first if own.day_first is None else own.day_first
                own.decimal = own.decimal or "."
            column = self.table.at(at)
            try:
                times = read_times(column.values, own, str)
            except ValueError:
                continue
            day_first |= bool(own.day_first)
            found[at] = times.numbers()[column.codes[self.kept]]
            self.kinds[at] = own.kind if times.valid.any() else None
        return {at: found[at] for at in places}

    def _for(self, role: str) -> dict[Place, int]:
        """The times that may have a role, with their ranks."""
        if self.named[role]:
            return dict.fromkeys(self.named[role], 0)
        ranks = {at: self.rank(role.replace("time", "failed"), at) for at in self.times}
        return {at: rank for at, rank in ranks.items() if rank <= FORESEEN}

    def _ticks(self, at: Place) -> float:
        """How many differences too small to matter there are in a unit of `at`."""
        return 1e9 if self.kinds[at] == "number" else 30

    def _wrong(self, span: Array, at: Place, slack: float) -> tuple[Mask, float]:
        """The rows whose duration is not `span` in the unit that suits best, and their
        share. It may be rounded: to its unit, to `slack`, or to three digits.

        If no row has both a span and a duration, nothing agrees: the share is infinite.
        """
        (numbers, hours), found = self.lengths(at), []
        are_whole = np.nanmax(numbers % 1, initial=-1) == 0
        # Whole days cannot confirm a duration that they only come near.
        exactly = 0 < slack < 24 and not (span % 24 > 0).any()
        for _, size in UNITS.values():
            given = np.fmax(hours, numbers * size)
            allowed = 1e-6 if exactly else max(slack, size * are_whole) + 0.01 * given
            found.append(abs(given - span) > allowed)
        wrong, compared = min(found, key=np.sum), np.isfinite(given + span).sum()
        return wrong, wrong.sum() / compared if compared else np.inf

    def _apart(self, other: Place) -> str:
        return f"the rows that have only {self.table.name(other)} would be left open"

    def _span(self, layout: Layout) -> Array:
        """From each failure to its restore, which one date puts within a day of it."""
        span = self.times[layout["restored"]] - self.times[layout["failed"]]
        return np.where(span < 0, span + 24, span) if shares_date(layout) else span

    def _follows(self, start: Place, end: Place, known: Array, soon: bool) -> bool:
        """Do the `known` spans show one time after the other, and if asked, soon?"""
        if self.kinds[start] != self.kinds[end] or not (known > 0).any():
            return False
        first = self.times[start]
        late = soon and np.median(known) >= np.ptp(first[~np.isnan(first)]) / 3
        return (known < 0).mean() <= 0.1 and not late

    def _against_durations(
        self, span: Array, checks: list[Place], slack: float
    ) -> tuple[bool, list[str], str]:
        """Whether the best of `checks` agrees, what it contradicts, and its note."""
        if not checks:
            return False, [], ""
        found = {at: self._wrong(span, at, slack) for at in checks}
        at = min(found, key=lambda at: found[at][1])
        (wrong, share), lengths = found[at], self.lengths(at)
        if share == np.inf:
            return False, [self._apart(at)], ""
        example = self.table.row(np.flatnonzero(self.kept)[wrong.argmax()])
        text = (
            f"durations under {self.table.name(at)} disagree with the times in "
            f"{plural(wrong.sum(), 'row')}, such as {example}"
        )
        note = f"The {text}. The times were used." if share else ""
        agrees = share <= 0.25
        # A duration that never changes is stale, and says nothing.
        stale = not np.ptp(lengths[lengths > 0])
        return agrees, [] if agrees or stale else [f"the {text}"], note

    def _against_spans(self, layout: Layout, known: Array, rivalled: bool) -> list[str]:
        """What the spans say against themselves. Many rows may be open, but not if
        the end is `rivalled` by another column that could end them."""
        first, last = self.times[layout["failed"]], self.times[layout["restored"]]
        if len(first) < ENOUGH:
            return []
        backward, against = known < 0, []
        if shares_date(layout) and (last < first).mean() > 0.5:
            backward = known > 12
        if (share := backward.sum() / max(len(known), 1)) > 0.3:
            against.append(f"{share:.0%} of the rows end before they start")
        if rivalled and len(known) < 0.7 * np.isfinite(first).sum():
            against.append(f"only {len(known):,} rows have both times")
        return against

    def _two_times(self) -> Iterator[Reading]:
        starts, ends, table = self._for("failed"), self._for("restored"), self.table
        named_ends = [at for at in ends if ends[at] <= LOOSE]
        checks = [
            at
            for at in self.durations
            if self.rank("duration", at) <= LOOSE and (self.lengths(at) > 0).any()
            if not headings.says(headings.WORK, table.heading(at))
        ]
        for start, end in product(starts, ends):
            kinds = {self.kinds[start], self.kinds[end]}
            if start == end or kinds == {"date", "number"}:
                continue
            layout, by_name = {"failed": start, "restored": end}, end in named_ends
            span = self._span(layout)
            known, is_number = span[np.isfinite(span)], self.kinds[start] == "number"
            both_named = by_name and starts[start] <= LOOSE
            if not (both_named or self._follows(start, end, known, soon=not by_name)):
                continue
            slack = 0 if is_number else 0.1
            agrees, against, note = self._against_durations(span, checks, slack)
            rivalled = bool(checks) or named_ends != [end]
            against += self._against_spans(layout, known, rivalled)
            if not (by_name or is_number or np.ptp(known) or known[0] % 24):
                against.append("they are always the same number of days apart")
            if max(starts[start], ends[end]) == FORESEEN:
                order, support = FORECAST, False
            elif by_name or agrees:
                order, support = TWO_TIMES, True
            else:
                # Plain numbers with no heading must be all that the file offers.
                order, support = BY_CONTENTS, not is_number or len(table.places) <= 4
            if support or not is_number:
                rank = order, ends[end], starts[start]
                figures = np.append(self.times[start], span) * self._ticks(start)
                yield Reading(layout, rank, support, figures, against, note)

    def _starts(self, role: str) -> dict[Place, int]:
        """A time on its own must be a date, or have a heading that says so."""
        found = self._for(role).items()
        return {at: r for at, r in found if self.kinds[at] == "date" or r < SILENT}

    def _time_and_duration(self) -> Iterator[Reading]:
        ends = [at for at, rank in self._for("restored").items() if rank <= LOOSE]
        starts = self._starts("failed")
        for (start, rank), at in product(starts.items(), self.durations):
            if start == at:
                continue
            given, against = np.fmax(*self.lengths(at)), []
            if len(given) >= ENOUGH and np.isnan(given).mean() > 0.3:
                against.append(f"only {np.isfinite(given).sum():,} rows have a length")
            for end in (end for end in ends if self.kinds[end] == "date"):
                # A restore time that is only a date is up to a day out.
                slack = 0.1 if (self.times[end] % 24 > 0).any() else 24
                _, share = self._wrong(self.times[end] - self.times[start], at, slack)
                if share == np.inf:
                    against.append(self._apart(end))
                elif share > 0.25:
                    against.append(f"the times under {self.table.name(end)} disagree")
            for other, times in self.times.items():
                span = self.times[start] - times
                if (span > 0).sum() >= 3 and self._wrong(span, at, 0.1)[1] < 0.1:
                    against.append(f"they are the time since {self.table.name(other)}")
            own = 0 if self.named["duration"] else self.rank("duration", at)
            yield Reading(
                {"failed": start, "duration": at},
                (DURATION if own <= LOOSE else ANY_LENGTH, own, rank),
                own <= LOOSE and rank < FORESEEN,
                np.append(self.times[start] * self._ticks(start), given * 1e6),
                against,
            )

    def _time_alone(self) -> Iterator[Reading]:
        for at, rank in self._for("failed").items():
            figures = self.times[at] * 30
            yield Reading({"failed": at}, (DURATION, rank), rank < FORESEEN, figures)

    def _time_and_state(self, told: bool) -> Iterator[Reading]:
        for at in self.named["state"] or self.free:
            column, rank = self.table.at(at), self.rank("state", at)
            rank, values = 0 if self.named["state"] else rank, set(column.words)
            known = values & DOWN and values & UP
            if not known and not (rank <= LOOSE and (told or len(values) > 1)):
                continue
            # Of two columns that both tell up from down, neither is named the better.
            rank = 0 if known and rank < FORESEEN else rank
            order = KNOWN_STATES if known and values & RUNNING else STATES
            states = np.isin(column.words, list(DOWN))[column.codes] if known else None
            for time, own in self._starts("time").items():
                times = self.times[time] * self._ticks(time)
                yield Reading(
                    {"time": time, "state": at},
                    (order, not known, rank, own),
                    max(rank, own) < FORESEEN,
                    np.append(times, column.codes if states is None else states),
                )

    def reading(self, has_end: bool, has_down: bool, doubts: list[str]) -> Reading:
        """The accepted reading. With `has_end` false, an option gives the durations."""
        named, table = self.named, self.table
        roles = ["failed", "restored"][: 1 + has_end]
        if has_down or named["time"] or named["state"]:
            roles, readings = ["time", "state"], list(self._time_and_state(True))
        elif not has_end:
            readings = list(self._time_alone())
        else:
            readings = [] if named["restored"] else list(self._time_and_duration())
            readings += [] if named["duration"] else self._two_times()
            if not (named["duration"] or named["restored"] or named["failed"]):
                readings += self._time_and_state(False)
        if not readings:
            raise self._lack(roles)
        if (best := min(readings, key=lambda reading: reading.rank)).against:
            # A doubt about the spelling of the times comes before one that it causes.
            places = [at for at in best.layout.values() if at in self.times]
            cells = np.concatenate([table.at(at).cells for at in places])
            own = replace(self.spelling, notes=[])
            read_times(cells, own, lambda i: table.row(i % len(table.labels)))
        is_named = bool(named[roles[-1]] + named["duration"])
        return choose(table, readings, is_named, doubts)

    def _lack(self, roles: list[str]) -> ValueError:
        table, starts = self.table, self._starts(roles[0])
        if any(UNSAVED in column.values for column in table.columns):
            return ValueError(f"a column has {UNSAVED}; open the file and save it")
        if len(starts) != 1 or "state" in roles:
            return self._missing(roles[min(starts.values(), default=SILENT) < SILENT :])
        return ValueError(
            f"no downtime can be known from the times {table.name(*starts)}: found no "
            f"restore time, duration or state among {table.headings}. "
            f"If a column holds durations, give {option('duration_column')}; if each "
            f"row is a change of state, {option('state_column')}; if each is a whole "
            "day down, --row-duration 1d (row_duration=)"
        )
