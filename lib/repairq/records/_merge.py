"""From rows to outages: merge the overlaps of each machine, and cut to the window."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repairq._solution import Array
from repairq.records._messages import counted, listed, option


def merge_overlaps(
    machine: NDArray[np.intp], failed: Array, restored: Array
) -> tuple[NDArray[np.intp], Array]:
    """Each merged outage's first row and its restore time, in order of failure."""
    order = np.lexsort((failed, machine))
    machine = machine[order]
    reach = pd.Series(restored[order]).groupby(machine).cummax().to_numpy()
    opens = np.ones(len(order), bool)
    opens[1:] = (machine[1:] != machine[:-1]) | (failed[order][1:] > reach[:-1])
    first, until = order[opens], reach[np.roll(opens, -1)]
    by_time = np.argsort(failed[first], kind="stable")
    return first[by_time], until[by_time]


def outages_within(
    start: float,
    end: float,
    machine: NDArray[np.intp],
    failed: Array,
    restored: Array,
    row: Callable[[Any], str],
    notes: list[str],
) -> tuple[NDArray[np.intp], Array]:
    """`merge_overlaps` for the outages that touch the window; adds to `notes`.

    An open outage has an infinite restore time.
    """
    first, until = merge_overlaps(machine, failed, restored)
    if merged := len(failed) - len(first):
        notes.append(
            f"Merged {counted(merged, 'row')} that overlapped, touched or repeated "
            "another outage of the same machine."
        )
    began = failed[first] >= start
    inside = (failed[first] <= end) & (began | (until > start))
    if not inside.all():
        notes.append(
            f"Left out {counted((~inside).sum(), 'outage')} outside the window."
        )
    if early := (inside & ~began).sum():
        notes.append(
            f"Counted the downtime, but not the failure, of {counted(early, 'outage')} "
            "that began before the window."
        )
    unended = np.flatnonzero(np.isinf(restored) & (failed <= end))
    if len(unended):
        notes.append(
            f"Took {counted(len(unended), 'row')} with no restore time as still open "
            f"at the window's end: {listed(unended, row)}."
        )
        latest = pd.Series(failed).groupby(machine).transform("max").to_numpy()
        if len(stale := unended[failed[unended] < latest[unended]]):
            notes.append(
                f"Check {listed(stale, row)}: the machine has no restore time and yet "
                "fails again later. It counts as down from then on, which overstates "
                "the downtime if the time was only forgotten."
            )
    return first[inside], until[inside]


def note_long_silence(
    failed: Array, restored: Array, row: Callable[[Any], str], notes: list[str]
) -> None:
    """One mistyped year stretches the window, and dilutes every rate."""
    times = np.concatenate([failed, restored])
    ordered = np.sort(times)
    gaps = np.diff(ordered)
    widest = int(gaps.argmax())
    if len(failed) >= 20 and gaps[widest] > 0.5 * (ordered[-1] - ordered[0]):
        stray = ordered[widest if widest < len(failed) else widest + 1]
        notes.append(
            f"Nothing happens for {gaps[widest] / gaps.sum():.0%} of the log, in one "
            f"stretch. Check {row((times == stray).argmax() % len(failed))} for a "
            f"mistyped time, or set {option('start')} and {option('end')}."
        )
