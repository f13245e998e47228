"""From rows to outages: join what belongs together, and cut to the window.

A spell is one machine's time down according to one row. An outage is all the spells
of a machine that overlap or touch.
"""

import re
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repairq._solution import Array
from repairq._words import listed, plural
from repairq.records.reader._times import Index, RowName
from repairq.records.reader.tables import as_text

_LAST_MINUTE = re.compile(r"(?<![:.\d])(23[:.h]59|11:59\S*\s*p)|\d{8}t?2359", re.I)


@dataclass(frozen=True)
class Spells:
    """For each spell, its row, its machine's code, and its ends; inf if it is open."""

    row: Index
    machine: Index
    failed: Array
    restored: Array

    def __getitem__(self, chosen: NDArray[np.bool_] | Index) -> "Spells":
        return Spells(*(getattr(self, item.name)[chosen] for item in fields(self)))

    def __len__(self) -> int:
        return len(self.row)

    def by_machine(self) -> "Spells":
        """In order of machine, and then of failure."""
        return self[np.lexsort((self.failed, self.machine))]

    def grouped(self, values: Any) -> Any:
        """A value for each spell, grouped by machine."""
        return pd.Series(values).groupby(self.machine)

    def down_before(self) -> Array:
        """The total length of the same machine's earlier spells."""
        lengths = self.restored - self.failed
        return self.grouped(lengths).cumsum().to_numpy() - lengths

    def keys(self, times: Array) -> NDArray[np.complex128]:
        """Keys in order of machine and then time, as NumPy orders complex numbers."""
        keys = self.machine.astype(complex)
        keys.imag = times
        return keys


def from_changes(
    changes: Spells, is_down: NDArray[np.bool_], notes: list[str], doubts: list[str]
) -> Spells:
    """A spell from each change to down until the machine's next change to up.

    The rows may come in any order, and a repeated state changes nothing. Nor does a
    moment with both states, though a machine that was up has an outage of length zero.
    """
    order = np.lexsort((~is_down, changes.failed, changes.machine))
    changes, is_down = changes[order], is_down[order]
    keys = changes.keys(changes.failed)
    first = np.append(True, keys[1:] != keys[:-1])
    # Among the rows of one machine and moment, those that are down come first.
    moments = changes[first]
    any_down, all_down = is_down[first], is_down[np.roll(first, -1)]
    state = np.where(any_down == all_down, any_down, np.nan)
    after = moments.grouped(state).ffill().fillna(0)
    before = moments.grouped(after).shift(fill_value=0).to_numpy()
    ups = np.where(after == 0, moments.failed, np.nan)
    restored = moments.grouped(ups).bfill().fillna(np.inf).to_numpy()
    if ties := int((any_down != all_down).sum()):
        # From the top or from the bottom, the order of the rows may agree with that.
        rows = pd.Series(changes.row).groupby(np.cumsum(first))
        orders = rows.idxmin(), rows.idxmax()
        agrees = any((is_down[i] == after).all() for i in orders)
        (notes if agrees else doubts).append(
            f"At {plural(ties, 'moment')} a machine is logged as both down and up; it "
            "was taken to end as it began."
            + " If the order of the rows decides, give them finer times."
            * (not agrees)
        )
    return replace(moments, restored=restored)[any_down & (before == 0)]


def join_at_midnight(
    spells: Spells, ends: NDArray[np.object_], notes: list[str]
) -> Spells:
    """Run a spell that ends at 23:59 on into its machine's next, if that starts at
    midnight. The times are in hours, and `ends` has each row's restore cell."""
    ordered = spells.by_machine()
    starts, ended = ordered.keys(ordered.failed), ordered.keys(ordered.restored)
    following = starts[np.minimum(starts.searchsorted(ended), len(starts) - 1)]
    gap = following.imag - ordered.restored
    near = (following.real == ordered.machine) & (gap > 0) & (gap < 1.001 / 60)
    cells = ((i, as_text(ends[ordered.row[i]])) for i in np.flatnonzero(near))
    split = [i for i, cell in cells if _LAST_MINUTE.search(cell)]
    if not split:
        return spells
    notes.append(
        f"Joined {plural(len(split), 'row')} that ended at 23:59 to the next day's."
    )
    ordered.restored[split] = following.imag[split]
    return ordered[np.argsort(ordered.row)]


def end_to_end(spells: Spells) -> Spells:
    """Move each spell later, as far as needed to follow its machine's last one."""
    spells = spells.by_machine()
    length, before = spells.restored - spells.failed, spells.down_before()
    up = spells.grouped(spells.failed - before).cummax().to_numpy()
    moved = replace(spells, failed=up + before, restored=up + before + length)
    return moved[np.argsort(moved.failed, kind="stable")]


def merged(spells: Spells) -> Spells:
    """The outages, each with its first row, in order of machine and then failure."""
    spells = spells.by_machine()
    machine = spells.machine
    reach = spells.grouped(spells.restored).cummax().to_numpy()
    opens = np.ones(len(spells), bool)
    opens[1:] = (machine[1:] != machine[:-1]) | (spells.failed[1:] > reach[:-1])
    return replace(spells[opens], restored=reach[np.roll(opens, -1)])


def totals(spells: Spells, values: Array) -> Array:
    """`values` by row, with each outage's first row holding the sum of its rows. A row
    that was entered twice counts once."""
    outages, sums = merged(spells), np.full(len(values), np.nan)
    starts = spells.keys(spells.failed)
    own = outages.keys(outages.failed).searchsorted(starts, "right") - 1
    rows = pd.DataFrame({"row": outages.row[own], "value": values[spells.row]})
    rows = rows.assign(failed=spells.failed, restored=spells.restored).drop_duplicates()
    found = rows.groupby("row")["value"].sum(min_count=1)
    sums[found.index] = found
    return sums


def within(outages: Spells, start: float, end: float, notes: list[str]) -> Spells:
    """The outages that touch the window."""
    began = outages.failed >= start
    inside = (outages.failed <= end) & (began | (outages.restored > start))
    if outside := (~inside).sum():
        notes.append(f"Left out {plural(outside, 'outage')} outside the window.")
    if early := (inside & ~began).sum():
        notes.append(
            f"Counted the downtime, but not the failure, of {plural(early, 'outage')} "
            "that began before the window."
        )
    return outages[inside]


def note_open(spells: Spells, end: float, row: RowName, notes: list[str]) -> None:
    unended = np.isinf(spells.restored) & (spells.failed <= end)
    if not unended.any():
        return
    notes.append(
        f"Took {plural(unended.sum(), 'row')} with no restore time as still open "
        f"at the window's end: {listed(spells.row[unended], row)}."
    )
    latest = spells.grouped(spells.failed).transform("max")
    if len(stale := spells.row[unended & (spells.failed < latest.to_numpy())]):
        notes.append(
            f"Check {listed(stale, row)}: the machine has no restore time and yet "
            "fails again later. It counts as down from then on, which overstates "
            "the downtime if the time was only forgotten."
        )


def planned_time(outages: Spells, planned: Spells) -> tuple[Array, Array]:
    """For each outage, the planned time within it, and how much of that it starts
    with. `planned` is merged, and every time is finite."""
    lengths, before = planned.restored - planned.failed, planned.down_before()

    def up_to(times: Array) -> tuple[Array, Array]:
        """The machine's planned time so far, and what is left of the current spell."""
        i = planned.keys(planned.failed).searchsorted(outages.keys(times), "right") - 1
        same = (i >= 0) & (planned.machine[i] == outages.machine)
        left = np.maximum(planned.restored[i] - times, 0)
        return same * (before[i] + lengths[i] - left), same * left

    (first, leading), (last, _) = up_to(outages.failed), up_to(outages.restored)
    return last - first, leading
