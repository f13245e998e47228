"""A log's own failures and work, run again with another crew and stock.

A replay is a trace-driven simulation: it draws nothing at random and assumes no law.
Each failure comes at its logged time and needs its logged work. The crew takes them in
order of failure, so a repair starts when its machine has failed and the repairer who
is free soonest is free. This is the recursion of Kiefer and Wolfowitz for a queue with
several servers. Chapter 12 teaches it.

Spares would have kept more machines running, and a replay cannot add their failures. So
it tends to understate the shortage of a plan with spares, however long the log.

References
----------
Kiefer, J. and Wolfowitz, J. (1955). On the theory of queues with many servers.
*Transactions of the American Mathematical Society* 78(1), 1-18.
"""

import heapq
from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repairq import _validate
from repairq._solution import Array, measures_table

Path = tuple[Array, NDArray[np.int64]]


def count_down(failed: Array, restored: Array, start: float, end: float) -> Path:
    """The number down as a step function. `failed` is in rising order."""
    restored = np.sort(np.minimum(restored, end))
    times = np.unique(np.concatenate([[start, end], failed, restored]))
    down = failed.searchsorted(times[:-1], "right")
    down -= restored.searchsorted(times[:-1], "right")
    return times, down.astype(np.int64)


def running_clock(path: Path, machines: int, spares: int = 0) -> Array:
    """The machine-time spent running, up to each of the path's times."""
    times, down = path
    running = (machines + spares - down).clip(0, machines)
    return np.append(0, np.cumsum(running * np.diff(times)))


def beyond(law: Array) -> Array:
    """For each n, the sum of the entries after the n-th, found without subtracting."""
    return np.append(np.cumsum(law[::-1])[::-1][1:], 0)


def turns(failed: Array, restored: Array, crew: int | None) -> Array:
    """When each repair could start: once all but crew - 1 before it had ended."""
    crew = crew or len(failed)
    return np.maximum(failed, np.append(failed[:crew], np.sort(restored)[:-crew]))


def work_done(
    failed: Array, restored: Array, finished: NDArray[np.bool_], crew: int | None
) -> Array:
    """The work in each outage: its downtime, less its wait for one of `crew`.

    Replayed with that crew, this work gives back the log's number down. Where the log
    restores a machine whose turn had not come, the oldest repair in hand is taken
    to be the one that ended; the newest would make a larger crew look far too good. An
    outage still open needs the mean work on top of what it has had.
    """
    if crew is None or crew >= len(failed):
        work = restored - failed
    else:
        starts, ends = turns(failed, restored, crew), restored.copy()
        if ((failed < starts) & (restored <= starts)).any():
            in_hand: dict[int, None] = {}
            started = 0
            for done, i in enumerate(np.lexsort((~finished, restored)).tolist()):
                most = min(done + crew, len(failed))
                while started < most and failed[started] <= restored[i]:
                    in_hand[started] = None
                    started += 1
                ended = i if i in in_hand else next(iter(in_hand))
                del in_hand[ended]
                ends[ended] = restored[i]
            finished = ends < restored[~finished].min(initial=np.inf)
        work = ends - starts
    return np.where(finished, work, work + work.sum() / max(finished.sum(), 1))


class Jobs(NamedTuple):
    """When each outage began, when it was ready for a repairer, and its work."""

    failed: Array
    ready: Array
    work: Array

    @classmethod
    def of(
        cls, rows: pd.DataFrame, crew: int | None, mean: float | None, same: bool
    ) -> "Jobs":
        """Those of `OutageLog.to_frame`, for the `same` crew as was logged or any."""
        failed, restored, done = (
            rows[name].to_numpy() for name in ("failed", "restored", "finished")
        )
        work = np.full(len(rows), np.nan)
        if mean is not None:
            mean = _validate.positive("hands_on", mean)
        elif "hands_on" in rows:
            work = rows["hands_on"].where(done).to_numpy(copy=True)
            mean = rows["hands_on"][done].mean()
        if same or mean is None or np.isnan(mean):
            return cls(failed, failed, work_done(failed, restored, done, crew))
        # Where the work is unknown it is one time, or all of a shorter downtime.
        down, unknown = work_done(failed, restored, done, None), np.isnan(work)
        caps = np.append(0, np.sort(down[unknown]))
        totals = np.cumsum(caps) + caps * np.arange(len(caps))[::-1]
        cap = np.interp(mean * unknown.sum(), totals, caps)
        work[unknown] = down[unknown].clip(0, cap)

        # Part of the rest was the logged crew's queue. With the other part as the wait,
        # that crew gives the log's downtime back. The waits are dealt out in reverse
        # for this trial, since in their own order they would time arrivals to suit it.
        def total(share: float) -> float:
            tried = cls(failed, failed + share * (down - work)[::-1], work)
            return (tried.ends(crew) - failed).sum() * (1 + 1e-6)

        shares = np.linspace(0, 1, 128)
        share = shares[bisect_left(shares[:-1], down.sum(), key=total)]
        return cls(failed, failed + share * (down - work), work)

    def ends(self, crew: int | None) -> Array:
        """When each repair ends, if `crew` repairers take them as they are ready."""
        ends, order = self.ready + self.work, self.ready.argsort(kind="stable")
        if crew is not None:
            free = [-np.inf] * min(crew, len(ends))  # a heap of when each is next free
            ready, work = self.ready.tolist(), self.work.tolist()
            for i in order.tolist():
                ends[i] = end = max(ready[i], free[0]) + work[i]
                heapq.heapreplace(free, end)
        return ends

    def run(
        self, start: float, end: float, machines: int, crew: int | None, spares: int
    ) -> "Replay":
        failed, restored = self.failed, self.ends(crew)
        times, down = count_down(failed.clip(start), restored.clip(start), start, end)
        # Rounding can part two events that the log has at one moment.
        real = np.diff(times) > 1e-14 * max(abs(start), abs(end))
        times, down = np.append(times[:-1][real], end), down[real]
        return Replay(
            machines=machines,
            repairers=crew,
            spares=spares,
            _path=(times, down),
            _law=np.bincount(down, weights=np.diff(times)) / (end - start),
            _downtimes=(restored - failed)[failed >= start],
        )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Replay:
    """What a crew and a stock would have made of a log. `OutageLog.replay` makes one.

    The measures are those of `MachineRepair`, as averages over the log's window.
    ``dataclasses.replace(replay, spares=...)`` tries another stock at no cost.

    Attributes
    ----------
    machines : int
        Working positions.
    repairers : int or None
        The crew; None for no limit.
    spares : int
        The stock.
    """

    machines: int
    repairers: int | None
    spares: int
    _path: Path
    _law: Array
    _downtimes: Array

    def __post_init__(self) -> None:
        _validate.check_fields(self, spares=_validate.count)

    @property
    def prob_shortage(self) -> float:
        """The share of time with more units down than spares."""
        return min(float(self._law[self.spares + 1 :].sum()), 1.0)

    @property
    def unavailability(self) -> float:
        """The mean share of positions that stand empty."""
        empty = np.clip(np.arange(len(self._law)) - self.spares, 0, self.machines)
        return min(float(self._law @ empty) / self.machines, 1.0)

    @property
    def availability(self) -> float:
        """The mean share of positions that run."""
        return 1 - self.unavailability

    @property
    def mean_downtime(self) -> float:
        """The mean time from a failure to the end of its repair."""
        return float(self._downtimes.mean())

    def downtime_quantile(self, level: float) -> float:
        """The time within which `level` of the downtimes end."""
        level = _validate.fraction("level", level)
        return float(np.quantile(self._downtimes, level, method="inverted_cdf"))

    def survival(self, mission: float) -> float:
        """The share of starting times that have no shortage within `mission` of them.

        A mission that runs past the end of the window goes on from its start.
        """
        mission = _validate.positive("mission", mission)
        times, down = self._path
        short = np.flatnonzero(down > self.spares)
        if not len(short):
            return 1.0
        window = times[-1] - times[0]
        following = np.append(times[short[1:]], times[short[0]] + window)
        calm = following - times[short + 1]
        return float(np.maximum(calm - mission, 0).sum() / window)

    def down_path(self) -> tuple[Array, NDArray[np.int64]]:
        """The number of units down, as the step function of `OutageLog.down_path`."""
        return self._path[0].copy(), self._path[1].copy()

    def down_distribution(self) -> Array:
        """Share of the window with 0, 1, 2, ... units down, up to the peak."""
        return self._law.copy()

    def __repr__(self) -> str:
        return (
            f"Replay(repairers={self.repairers}, spares={self.spares}, "
            f"prob_shortage={self.prob_shortage:.6g})"
        )

    def _repr_html_(self) -> str:
        labels = {
            "availability": "Availability",
            "prob_shortage": "Share of time short of machines",
            "mean_downtime": "Mean downtime",
        }
        return measures_table(self, labels)
