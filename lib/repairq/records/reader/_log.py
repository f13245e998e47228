"""The steps from a table to a log, for one set of options."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from repairq._solution import Array, format_number
from repairq._words import listed, option, plural, quoted
from repairq.records.outages import OutageLog
from repairq.records.reader import _filters, _merge, _rows, _shapes
from repairq.records.reader._cautions import find_cautions
from repairq.records.reader._choice import Reading, choose, described
from repairq.records.reader._columns import Table
from repairq.records.reader._headings import MEANINGS, unit_in
from repairq.records.reader._merge import Spells
from repairq.records.reader._times import Spelling, read_bound
from repairq.records.reader._when import BY_CONTENTS, When
from repairq.records.reader._who import Who
from repairq.records.reader._window import Clock, last_time, outages_in


class Attempt:
    """The accepted reading of a table under the options `given`, and its usable rows.

    `doubts` has what the file says against a reading that was taken nonetheless.
    """

    def __init__(self, table: Table, given: SimpleNamespace) -> None:
        self.table, self.given = table, given
        self.notes, self.doubts = notes, doubts = list(table.notes), list[str]()
        self.spelling = spelling = Spelling(
            given.day_first, given.decimal, given.timezone, table.delimiter, notes=notes
        )
        rules = {name: getattr(given, name) for name in ("only", "exclude", "subtract")}
        kept, planned, filters = _filters.filtered_rows(table, rules, notes)
        asked = {role: getattr(given, f"{role}_column") for role in MEANINGS}
        when = When(table, asked, spelling, kept)
        has_end, has_down = given.row_duration is None, given.down is not None
        timing = when.reading(has_end, has_down, doubts)
        self.layout = layout = timing.layout
        notes += [timing.note] * (bool(timing.note) and not timing.against)
        self.cells, times, self.unit = _shapes.row_times(
            table, layout, spelling, given.duration_unit, given.row_duration
        )
        self.times, rows = times, len(kept)
        self.has_history = "restored" in layout or not _shapes.only_days(
            times, spelling, self.unit
        )
        # With no clock, a missing duration is a bad row, and not an open outage.
        times.blank[rows:] &= self.has_history
        start, end = np.where(kept, times.numbers().reshape(2, -1), np.nan)

        if when.named["work"]:
            layout["work"] = when.named["work"][0]
        taken = {(i,) for at in layout.values() for i in at}
        free = [at for at in table.places if at not in taken]
        self.unused, self.is_down = [at for at in free if at not in filters], None
        if at := layout.get("state"):
            self.is_down = _filters.down_rows(table, at, kept, given.down, notes)
        else:
            kept &= ~_filters.running_rows(table, self.unused, start, end, notes)
        end[times.blank[rows:]] = np.inf
        spans = np.where(kept, [start, end if self.has_history else start], np.nan)
        if np.isfinite(spans[0]).any():
            at = layout.get("failed") or layout["time"]
            who = Who(table, at, spans, self.is_down)
            readings = who.readings(free, when.named["machine"], given.machines)
            named = bool(given.machine_column) or given.machines == 1
            self.layout = choose(table, readings, named, doubts).layout | layout
            self._retest(who, timing, any(asked.values()))
        if len(set(self.layout.values())) < len(self.layout):
            raise ValueError(
                "the machine and the times need different columns; name them with "
                + ", ".join(option(f"{role}_column") for role in self.layout)
            )

        self.machine, self.names = _rows.machine_names(table, self.layout, notes)
        self.used = _rows.good_rows(
            table,
            self.layout,
            kept | planned,
            (self.machine, self.names),
            (self.cells, times),
            spelling,
            given.skip_bad_rows,
        )
        self.skipped = int((kept | planned).sum()) - len(self.used)
        self.counted = kept[self.used]
        if not self.counted.any():
            raise ValueError(f"{option('subtract')} leaves no rows that can be read")

    def _retest(self, who: Who, timing: Reading, named: bool) -> None:
        """Test the times again, now that the machine is known. What is `named`, or
        vouched for by headings or by having no alternative, gets only a caution."""
        given, at = self.given, self.layout.get("machine", ())
        overlaps, tickets = who.doubts(at, given.machines)
        sure = timing.rank[0] != BY_CONTENTS or given.machines == 1
        tests = [(overlaps, sure), (tickets, True)]
        if given.row_duration is None and self.is_down is None:
            slack = 1.02 / 60 if self.spelling.kind == "date" else 1e-9
            joined = who.never_up(at, slack)
            tests.append((joined, not who.has_states(at, self.unused)))
        for against, vouched in tests:
            whole = Reading(self.layout, (), True, who.start, against)
            choose(self.table, [whole], named or vouched, self.doubts)

    def _hands_on(self, spells: Spells, outages: Spells) -> Array | None:
        """For each outage, the work in its rows, but no more than its downtime."""
        if not (at := self.layout.get("work")):
            return None
        table, heading = self.table, self.table.heading(at)
        unit = unit_in(heading) or self.given.duration_unit
        column = table.at(at)
        work = _shapes.durations(table, column, heading, unit, self.unit, self.spelling)
        if len(bad := spells.row[~(work.valid | work.blank)[spells.row]]):
            raise ValueError(
                f"{table.row(bad[0])}: the hands-on time "
                f"{quoted(column.cells[bad[0]])} is not a length of time"
            )
        found = np.where(work.valid, work.values, np.nan)
        if np.isnan(found[spells.row]).all():
            raise ValueError(f"no outage has a hands-on time under {table.name(at)}")
        if self.has_history:
            found = _merge.totals(spells, found)
        found, downtimes = found[outages.row], outages.restored - outages.failed
        if over := (found > downtimes * (1 + 1e-9)).sum():
            self.notes.append(
                f"In {plural(over, 'outage')} the time under {table.name(at)} is "
                "longer than the downtime, and was cut to it."
            )
        return np.minimum(found, downtimes)

    def _reading(self, spells: Spells, clock: Clock) -> tuple[str, ...]:
        """Which column is what, and the first, middle and last rows as understood."""
        table, layout = self.table, self.layout
        sheet = f", on sheet {quoted(table.sheet)}" * bool(table.sheet)
        lines = [f"Read {described(table, layout)}{sheet}."]
        if "machine" not in layout:
            lines[0] += " No column names a machine, so this is the log of one."
        if "state" in layout:
            states = table.at(layout["state"]).cells[self.is_down]
            lines[0] += f" Down means {listed(list(dict.fromkeys(states)))}."
        spells = spells[np.argsort(spells.row)]
        for i in sorted({0, len(spells) // 2, len(spells) - 1}):
            name = self.names[spells.machine[i]]
            failed, restored = spells.failed[i], spells.restored[i]
            length = f"{format_number(restored - failed)} {self.unit or 'time units'}"
            length = length.removesuffix("s" * length.startswith("1 "))
            time = f"from {clock.spelt(failed)} on"
            if not self.has_history:
                time = f"for {length} on {clock.spelt(failed).split(' 00:00')[0]}"
            elif np.isfinite(restored):
                time = f"{time[:-3]} to {clock.spelt(restored)} ({length})"
            who = quoted(name) if "machine" in layout else "the machine"
            row = table.row(spells.row[i])
            lines.append(f"R{row[1:]}: {who} was down {time}.")
        return tuple(lines)

    def log(self) -> OutageLog:
        table, given, layout, notes = self.table, self.given, self.layout, self.notes
        spelling, used, rows = self.spelling, self.used, len(table.labels)
        counted = used[self.counted]
        named = self.names[np.unique(self.machine[counted])]
        machines = _rows.fleet_size(named, given.machines, notes)

        # Dates count from the window's start, so that hours keep their digits.
        raw = self.times.values.reshape(2, rows)
        is_down = None if self.is_down is None else self.is_down[counted]
        if is_down is not None and not is_down.any():
            raise ValueError("the log has no downtime: no row that can be read is down")
        zero = raw[0, counted if is_down is None else counted[is_down]].min()
        if given.start is not None:
            zero = read_bound(option("start"), given.start, spelling)
        clock = Clock(spelling, zero, given.gaps or ())
        failed, restored = clock.time(raw[:, used])
        restored = np.where(self.times.blank[rows:][used], np.inf, restored)
        spells = Spells(used, self.machine[used], failed, restored)
        spells, stops = spells[self.counted], spells[~self.counted]

        if len(stops) and (is_down is not None or not self.has_history):
            raise ValueError(f"{option('subtract')} needs each outage's start and end")
        last = last_time(spells)
        if is_down is not None:
            spells = _merge.from_changes(spells, is_down, notes, self.doubts)
        reading = self._reading(spells, clock)
        if not self.has_history:
            last = last_time(spells := _merge.end_to_end(spells))
            notes.append(
                "The log gives the day of each outage, but no time of day. It has "
                "rates and totals; how many machines were down at once cannot be known."
            )
        elif "restored" in layout and spelling.kind == "date":
            spells = _merge.join_at_midnight(spells, self.cells[rows:], notes)
        filtered = rows - len(counted) - self.skipped
        if (limit := given.max_duration) is not None:
            long = np.minimum(spells.restored, last) - spells.failed > limit
            if long.all():
                raise ValueError(f"{option('max_duration')} leaves no rows")
            if long.any():
                left_out = listed(spells.row[long], table.row)
                notes.append(f"Left out as too long: {left_out}.")
                spells, filtered = spells[~long], filtered + int(long.sum())
                last = last if is_down is not None else last_time(spells)

        first = spells.failed.min() if given.start is None else clock.time(zero)
        if given.end is not None:
            last = float(clock.time(read_bound(option("end"), given.end, spelling)))
        if last < first:
            raise ValueError(
                f"the window ends before it starts; check {option('start')} and "
                f"{option('end')} against the times in the log"
            )
        spells, stops = clock.without_gaps(spells, notes), clock.without_gaps(stops, [])
        first, last = float(clock.closed_up(first)), float(clock.closed_up(last))
        outages, began, finished = outages_in(
            spells, stops, first, last, self.has_history, table.row, notes
        )
        ends = "restored" if "restored" in layout else "duration"
        roles = ("time", "state") if "state" in layout else ("failed", ends)
        places = [layout.get(role, ()) for role in ("machine", *roles)]
        log = OutageLog(
            rows=rows,
            skipped_rows=self.skipped,
            filtered_rows=filtered,
            machines=machines,
            columns=tuple(map(table.heading, places)),
            time_unit=self.unit,
            start=first,
            end=last,
            origin=clock.origin,
            warnings=(),
            has_history=self.has_history,
            reading=reading,
            _gaps=clock.cuts,
            _machine=self.names[outages.machine],
            _failed=outages.failed,
            _restored=outages.restored,
            _began=began,
            _finished=finished,
            _hands_on=self._hands_on(spells, outages),
        )
        if log.total_downtime == 0:
            cause = "each outage has length 0" if log.outages else "no outage is in it"
            raise ValueError(
                f"the log has no downtime in its window: {cause}; check the times, or "
                f"{option('start')} and {option('end')}"
            )
        cautions = list(self.doubts)
        if spelling.kind != "clock":
            inside = _merge.within(spells, first, last, [])
            free = given.start is None, given.end is None
            cautions += find_cautions(log, inside, table, self.unused, free)
        return replace(log, cautions=tuple(cautions), warnings=(*cautions, *notes))
