"""The readings of which machine each row is about, each tested against the times.

A machine cannot fail while it is down, its name comes again, and it stays at its site.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd

from repairq._solution import Array
from repairq._words import option
from repairq.records.reader import _headings as headings
from repairq.records.reader._choice import ENOUGH, Reading
from repairq.records.reader._columns import Table
from repairq.records.reader._filters import Mask
from repairq.records.reader._headings import LOOSE, SILENT, VAGUE, Place, says
from repairq.records.reader._times import Index
from repairq.records.reader.tables import as_text


class Who:
    """The rows that have a start in `spans`, in order of failure. In a log of changes,
    `is_down` gives each row's state; in any other it is None."""

    def __init__(
        self, table: Table, time_at: Place, spans: Array, is_down: Mask | None
    ) -> None:
        (start, end), self.time_at = spans, time_at
        rows = np.flatnonzero(np.isfinite(start))
        # A row that was entered twice is no evidence.
        same = pd.DataFrame({i: c.codes[rows] for i, c in enumerate(table.columns)})
        rows = rows[~same.duplicated()]
        self.table, self.rows = table, rows[np.argsort(start[rows], kind="stable")]
        self.start, self.end = start[self.rows], end[self.rows]
        self.is_down = None if is_down is None else is_down[self.rows]
        self.codes = lambda at: table.codes(at, self.rows)
        self.count = cache(lambda at: self.codes(at).max() + 1)
        self.once_each = cache(self._once_each)
        self.clashes = cache(lambda at: self._clashes(self.codes(at)))

    def _before(self, values: Array | Mask, codes: Index) -> Array:
        """For each row, the value in its machine's previous row."""
        return pd.Series(values, dtype=float).groupby(codes).shift().to_numpy()

    def _clashes(self, codes: Index) -> int:
        """How many rows have a machine fail while it is already down."""
        if self.is_down is not None:
            return int((self.is_down & (self._before(self.is_down, codes) == 1)).sum())
        return int((self.start < self._before(self.end, codes)).sum())

    def _listed_often(self, at: Place) -> bool:
        """Does an outage often have a row for each thing that it affects?"""
        rows = pd.DataFrame({"at": self.codes(at), "from": self.start, "to": self.end})
        return rows.duplicated().mean() > 0.2

    def _by_chance(self, at: Place) -> int:
        """The clashes if the same names were dealt out with no regard to time."""
        dealt = np.argsort(np.arange(len(self.rows)) ** 2 * np.pi % 1)
        return self._clashes(self.codes(at)[dealt])

    def _once_each(self, at: Place) -> bool:
        moments = pd.DataFrame({"name": self.codes(at), "time": self.start})
        moments = moments[self.is_down] if self.is_down is not None else moments
        rows = len(moments.drop_duplicates())
        return rows >= 5 and moments["name"].nunique() > 0.9 * rows

    def _tickets(self, at: Place, machines: int | None) -> list[str]:
        """Names that never repeat may be tickets. With a fleet's size, they will do."""
        if machines or not self.once_each(at):
            return []
        return ["nearly every name comes only once, as a ticket's does"]

    def _may_name(self, at: Place, rank: int) -> bool:
        column, heading = self.table.at(at), self.table.heading(at)
        digits = "".join(map(as_text, column.some)).isdigit()
        troubles = sum(bool(headings.TROUBLES.search(w)) for w in column.words)
        describes = says(headings.DESCRIPTIONS, heading)
        return (
            (column.kind == "text" or column.kind == "number" and digits)
            and (rank < SILENT or (column.cells[self.rows] == "").mean() <= 0.1)
            and troubles <= len(column.words) / 2
            and (headings.names_machines(heading) or not describes)
            and headings.rank("duration", [heading], (0,)) > SILENT
        )

    def _overlaps(self, at: Place, limit: float) -> list[str]:
        clashes, rows = self.clashes(at), len(self.rows)
        text = f"in {clashes:,} of {rows:,} rows a machine fails while it is down"
        return [text] * (self.is_down is None and clashes > max(limit * rows, 1))

    def _several(self, at: Place) -> str:
        return f"those under {self.table.name(at)} may be machines"

    def _parts(self, at: Place, site: Place) -> bool | None:
        """Whether the times show that `site` parts one name into several machines.
        False if it only may, and None if nothing suggests so."""
        heading, clashes = self.table.heading, self.clashes(at)
        if self.count(site + at) < 1.1 * self.count(at):
            return None
        left = self.clashes(site + at)
        cleared = clashes >= 3 and left <= clashes / 5
        if says(headings.PLACES, heading(site)):
            # A vehicle moves, and so may a machine that is never at two sites at once.
            moves = says(headings.VEHICLES, heading(at))
            moves |= left == clashes and self._by_chance(at) >= ENOUGH
            stays = says(headings.SITES, heading(site)) and not moves
            return cleared if stays or clashes - left >= max(3, clashes / 3) else None
        return False if cleared and clashes > len(self.rows) / 5 else None

    def _tested(
        self, at: Place, rank: int, others: list[Place], machines: int | None
    ) -> Iterator[Reading]:
        """The reading of `at` as the name, and those that add a site to it."""
        name, support = self.table.name, rank < SILENT
        against = []
        if rank > LOOSE:
            against = self._overlaps(at, 0.05) + self._tickets(at, machines)
        for other in others if support else ():
            if (shown := self._parts(at, other)) is not None:
                against.append(
                    f"the same name comes with more than one {name(other)} (a plus "
                    f"joins two columns, as in {name(other + at)})"
                )
                sites = [o for o in others if says(headings.PLACES, name(o))]
                if other in sites and len(at) < 3 and not self._listed_often(other):
                    for pair in self._tested(other + at, rank, sites, machines):
                        yield pair if shown else replace(pair, rank=(rank + 0.5,))
            finer = self.count(at + other) == self.count(other) > self.count(at)
            if finer and rank == VAGUE:
                against.append(f"it seems to be a group of those under {name(other)}")
        if rank == SILENT:
            # With no heading it must keep the rows apart, or else be the only text
            # that could be a name, and stand before the time, as a name does.
            patterns = headings.PLACES, headings.DESCRIPTIONS
            vague = any(says(pattern, name(at)) for pattern in patterns)
            support = others == [at] and at < self.time_at and not vague
            support &= self.table.at(at).kind == "text"
            support |= self.count(at) == machines
            support |= self._by_chance(at) >= max(10 * self.clashes(at), ENOUGH)
        # Once the fleet's size is known, names matter only where rows are merged.
        matter = not machines or self.is_down is not None or self.clashes(at) > 0
        figures = self.codes(at) * matter
        yield Reading({"machine": at}, (rank,), support, figures, against)

    def readings(
        self, free: list[Place], named: list[Place], machines: int | None
    ) -> list[Reading]:
        """Each column that may name the machine, and then no column at all."""
        table = self.table
        ranks = {at: headings.rank("machine", table.header, at) for at in free}
        ranks = {at: r for at, r in ranks.items() if r < LOOSE or self._may_name(at, r)}
        for at in (at for at in ranks if ranks[at] == LOOSE):
            # Numbers under a plural, such as "Nodes", are more likely a count.
            is_plural = re.search("[^u]s$", table.heading(at), re.I)
            if is_plural and table.at(at).kind == "number":
                ranks[at] = SILENT
        others = [at for at in ranks if self.count(at) > 1 and not self.once_each(at)]
        if named:
            return [list(self._tested(at, 0, others, machines))[-1] for at in named]
        if machines == 1:
            # The user has spoken, so only a sure heading or a single name still counts.
            told = [at for at in others if LOOSE <= ranks[at] < SILENT]
            ranks = {at: r for at, r in ranks.items() if r < SILENT and at not in told}
            if not any(r < LOOSE or self.count(at) == 1 for at, r in ranks.items()):
                against = [self._several(at) for at in told]
                return [Reading({}, (), True, self.start, against)]
            others = []
        found = []
        for at, rank in ranks.items():
            if at not in others and headings.words(table.heading(at)) == "id":
                last_resort = Reading({"machine": at}, (SILENT, 1), True, self.start)
                found += [last_resort] * bool(machines)
            elif at in others or rank < SILENT:
                found += self._tested(at, rank, others, machines)
        found = [r for r in found if r.rank < (SILENT,) or not r.against]
        against = self._overlaps((), 0.05)
        for at in ranks.keys() - others:
            # Tickets are numbered in order. Names that each come once are not.
            names = map(as_text, table.at(at).cells[self.rows[:99]])
            codes = [(len(name), name) for name in names]
            if sum(a > b for a, b in pairwise(codes)) > len(codes) / 4:
                against.append(self._several(at))
        if machines not in (None, 1):
            against.insert(0, f"{option('machines')} is {machines:,}")
        return [*found, Reading({}, (SILENT + 1,), True, self.start, against)]

    def doubts(self, at: Place, machines: int | None) -> list[list[str]]:
        """What speaks against even a name that its heading vouches for."""
        found = [self._overlaps(at, 0.2), self._tickets(at, machines)]
        return [texts * (len(self.rows) >= ENOUGH) for texts in found]

    def has_states(self, at: Place, free: list[Place]) -> bool:
        """Is there a column of few values, through which each machine passes?"""
        few = [other for other in free if self.count(other) <= 20]
        return any(self.count(at + other) > 1.5 * self.count(at) for other in few)

    def never_up(self, at: Place, slack: float) -> list[str]:
        """Rows that follow on without a break hold running time too. Rows of a whole
        day each are one outage in pieces."""
        lengths = np.nan_to_num(self.end - self.start, posinf=0)
        gaps = self.start - self._before(self.end, self.codes(at))
        slack = min(slack, np.median(lengths) / 50)
        joined = (abs(gaps) <= slack) & (abs(lengths - 24) > 1.1)
        full = joined.sum() > max(len(gaps) / 2, ENOUGH)
        return [
            "most rows begin as the last one ends, so some may be time spent running, "
            f"which {option('exclude')} leaves out"
        ] * int(full and gaps[gaps > 0].sum() < lengths.sum())
