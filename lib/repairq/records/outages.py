"""A fleet's outages over a window of time, and the rates that they imply."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repairq import _validate
from repairq._solution import Array, measures_table
from repairq._units import length_of
from repairq.records.replay import Jobs, Path, Replay, count_down


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OutageLog:
    """The outages of a fleet over a window of time. `read_outages` makes one.

    Rows of one machine that overlap or touch have been merged, and outages have
    been cut to the window. Times are in `time_unit`, and rates are per that unit.

    A log records downtime and not hands-on repair time, so the rates come from the
    path of n(t), the number of machines down. If each running machine fails at a
    constant rate and each busy repairer finishes at a constant rate, n(t) is a
    birth-death process, and the maximum-likelihood estimate of each rate is a count
    of events over the time exposed to them. Chapter 12 derives both.

    Attributes
    ----------
    rows : int
        Data rows in the source, skipped and filtered ones included.
    skipped_rows : int
        Bad rows left out on request.
    filtered_rows : int
        Rows left out by the row filter.
    machines : int
        Size of the fleet, with the machines that never failed.
    columns : tuple of str
        The headings read as the machine, the failure time and the restore time, or
        what the log has in their place: a duration, or a time and a state. One that
        it lacks is empty.
    time_unit : str or None
        ``"hours"`` for a log of dates. Plain numbers keep their unit: it is the one
        that a heading such as ``start_day`` names, or else None. `in_unit` changes it.
    start, end : float
        The ends of the window.
    origin : pandas.Timestamp or None
        The date of time zero; None for a log of plain numbers.
    warnings : tuple of str
        What was assumed, merged or left out in reading, in sentences.
    cautions : tuple of str
        The first of those warnings: whatever would distort the figures, each with
        the option that mends it.
    has_history : bool
        False if the log gives only the day of each outage and its length. It then
        has rates and totals, but n(t) is unknown, and so is all that needs it.
    reading : tuple of str
        A sentence on which column is what, and then up to three rows as understood.

    References
    ----------
    Billingsley, P. (1961). *Statistical Inference for Markov Processes*. University
    of Chicago Press.

    Examples
    --------
    >>> import pandas as pd
    >>> from repairq import read_outages
    >>> table = pd.DataFrame(
    ...     {"machine": ["a", "a", "b"], "failed": [0, 1, 8], "restored": [2, 3, 10]}
    ... )
    >>> log = read_outages(table, machines=4)
    >>> log.outages, log.total_downtime, log.observed_availability
    (2, 5.0, 0.875)
    >>> log.repair_rate(repairers=1)
    0.4
    """

    rows: int
    skipped_rows: int
    filtered_rows: int
    machines: int
    columns: tuple[str, ...]
    time_unit: str | None
    start: float
    end: float
    origin: pd.Timestamp | None
    warnings: tuple[str, ...]
    cautions: tuple[str, ...] = ()
    has_history: bool = True
    reading: tuple[str, ...] = ()
    # The time and length of each period that was cut out because no log was kept.
    _gaps: tuple[tuple[float, float], ...] = ()
    # The length of `time_unit` in the unit that the log was read in.
    _scale: float = 1.0
    # One entry an outage, in order of failure.
    _machine: NDArray[np.object_]
    _failed: Array
    _restored: Array
    _began: NDArray[np.bool_]
    _finished: NDArray[np.bool_]
    # The hands-on time, if the log has a column of it; NaN where that is empty.
    _hands_on: Array | None = None

    def __post_init__(self) -> None:
        for item in fields(self):
            if isinstance(value := getattr(self, item.name), np.ndarray):
                value.setflags(write=False)

    @property
    def window(self) -> float:
        """Length of the window."""
        return self.end - self.start

    @property
    def outages(self) -> int:
        """Outages in the window, after merging."""
        return len(self._failed)

    @property
    def open_outages(self) -> int:
        """Outages still open at the window's end."""
        return self.outages - self.repairs

    @property
    def failures(self) -> int:
        """Outages that began in the window, and not before it."""
        return int(self._began.sum())

    @property
    def repairs(self) -> int:
        """Outages that finished in the window."""
        return int(self._finished.sum())

    @property
    def total_downtime(self) -> float:
        """Machine-time down, the integral of n(t)."""
        return float((self._restored - self._failed).sum())

    @property
    def total_uptime(self) -> float:
        """Machine-time up, the integral of ``machines`` - n(t)."""
        if not self.has_history:
            return max(self.machines * self.window - self.total_downtime, 0.0)
        time_at = self._time_at
        return float(time_at @ (self.machines - np.arange(len(time_at))).clip(0))

    @property
    def observed_availability(self) -> float:
        """Share of machine-time up."""
        return min(1.0, self.total_uptime / self.window / self.machines)

    @property
    def observed_unavailability(self) -> float:
        """Share of machine-time down."""
        return min(1.0, self.total_downtime / self.window / self.machines)

    @property
    def failure_rate(self) -> float:
        """Maximum-likelihood failure rate of a machine, `failures` / `total_uptime`."""
        if self.total_uptime == 0:
            raise ValueError(
                "no machine is ever up in this log, so it gives no failure rate; "
                "count the machines that never failed with --machines (machines=)"
            )
        return self.failures / self.total_uptime

    def busy_time(self, repairers: int | None = None) -> float:
        """Repairer-time at work: the integral of min(n(t), `repairers`).

        None stands for no limit on repairers, which gives `total_downtime`. So does
        a log with no history, in which no waiting can be seen.
        """
        repairers = _validate.crew("repairers", repairers)
        if repairers is None or not self.has_history:
            return self.total_downtime
        time_at = self._time_at
        crew = min(repairers, len(time_at))
        return float(time_at @ np.minimum(np.arange(len(time_at)), crew))

    def repair_rate(self, repairers: int | None = None) -> float:
        """Maximum-likelihood rate of one repairer: `repairs` / `busy_time`.

        `repairers` is the crew that was at work while the log was kept.
        """
        return self.repairs / self.busy_time(repairers)

    def down_path(self) -> tuple[Array, NDArray[np.int64]]:
        """The number of machines down, as a step function.

        Returns
        -------
        times, down : ndarray
            ``down[i]`` machines are down from ``times[i]`` to ``times[i + 1]``.
            The times rise strictly from `start` to `end`.
        """
        times, down = self._path
        return times.copy(), down.copy()

    def down_distribution(self) -> Array:
        """Share of the window with 0, 1, 2, ... machines down, up to the peak."""
        return self._time_at / self._time_at.sum()

    def down_quantile(self, level: float) -> int:
        """The least n with at most n machines down for `level` of the time."""
        level = _validate.fraction("level", level)
        shares = np.cumsum(self.down_distribution())[:-1]
        # The allowance keeps an exact tie from depending on the time unit.
        return int(np.searchsorted(shares, level * (1 - 1e-12)))

    def to_frame(self) -> pd.DataFrame:
        """The merged outages, cut to the window, in order of failure.

        The columns are ``machine``, ``failed``, ``restored``, ``downtime``, ``began``
        (it began in the window), ``finished`` (likewise), and ``hands_on`` if logged.
        """
        columns = {
            "machine": self._machine,
            "failed": self._failed,
            "restored": self._restored,
            "downtime": self._restored - self._failed,
            "began": self._began,
            "finished": self._finished,
            "hands_on": self._hands_on,
        }
        return pd.DataFrame({k: v for k, v in columns.items() if v is not None})

    def moment(self, time: float) -> pd.Timestamp | float:
        """A time of this log as its source has it: a date, or else a number."""
        time += sum(length for at, length in self._gaps if at <= time)
        time *= self._scale
        if self.origin is None:
            return time
        return self.origin + np.timedelta64(round(time * 3_600_000), "ms")

    def in_unit(self, unit: str) -> "OutageLog":
        """The same log with its times in `unit`, from ``"seconds"`` to ``"years"``.

        The singular will do too. A log with no `time_unit` is taken to be in `unit`
        already. A year has 365 days, and a month is a twelfth of that. The warnings
        and `moment` keep to the times of the source.
        """
        factor = length_of(self.time_unit or unit, unit)
        return replace(
            self,
            time_unit=unit.removesuffix("s") + "s",
            start=self.start * factor,
            end=self.end * factor,
            _gaps=tuple((at * factor, length * factor) for at, length in self._gaps),
            _scale=self._scale / factor,
            _failed=self._failed * factor,
            _restored=self._restored * factor,
            _hands_on=None if self._hands_on is None else self._hands_on * factor,
        )

    def between(self, start: float, end: float) -> "OutageLog":
        """The part of the log from `start` to `end`, which lie within its window.

        An outage that crosses `end` is still open there, so the part knows nothing
        of what came after it. One that is cut has no known hands-on time. The counts
        of rows and the warnings stay as they are.
        """
        numbers = _validate.is_number(start) and _validate.is_number(end)
        if not (numbers and self.start <= start < end <= self.end):
            raise ValueError(
                f"start and end must be in order, from {self.start:g} to {self.end:g}, "
                f"got {start!r} and {end!r}"
            )
        began = self._failed >= start
        inside = (self._failed <= end) & (began | (self._restored > start))
        if (work := self._hands_on) is not None:
            cut = ~began | (self._restored > end)
            work = np.where(cut, np.nan, work)[inside]
        return replace(
            self,
            start=float(start),
            end=float(end),
            _machine=self._machine[inside],
            _failed=np.maximum(self._failed[inside], start),
            _restored=np.minimum(self._restored[inside], end),
            _began=(self._began & began)[inside],
            _finished=(self._finished & (self._restored <= end))[inside],
            _hands_on=work,
        )

    def replay(
        self,
        *,
        repairers: int | None = None,
        spares: int = 0,
        logged_repairers: int | None = None,
        hands_on: float | None = None,
    ) -> Replay:
        """Run the log's own failures and work again, with another crew and stock.

        Each failure comes at its logged time, whatever the crew and stock, and the
        crew takes them in order of failure. The cost is that of sorting the outages.

        Parameters
        ----------
        repairers, spares
            The crew, or None for no limit, and the stock to try.
        logged_repairers
            The crew at work while the log was kept. The wait for it is taken out of
            each downtime, to leave the work. With None, all downtime is work.
        hands_on
            The mean work, in place of the log's own hands-on times. With either, the
            rest of a downtime is a wait that needs no repairer, before the queue.

        Examples
        --------
        >>> from repairq import read_outages
        >>> rows = {"machine": ["a", "b"], "failed": [0, 1], "restored": [2, 4]}
        >>> log = read_outages(pd.DataFrame(rows), machines=5, end=10)
        >>> log.replay(repairers=1).down_path()
        (array([ 0.,  1.,  2.,  5., 10.]), array([1, 2, 1, 0]))
        >>> log.replay(repairers=1, spares=1).prob_shortage
        0.1
        """
        repairers = _validate.crew("repairers", repairers)
        logged = _validate.crew("logged_repairers", logged_repairers)
        self._require_history()
        if not self.outages:
            raise ValueError("the log has no outage in its window to replay")
        jobs = Jobs.of(self.to_frame(), logged, hands_on, repairers == logged)
        return jobs.run(self.start, self.end, self.machines, repairers, spares)

    def _require_history(self) -> None:
        if not self.has_history:
            raise ValueError(
                "the log has no times of day, so how many machines were down at once "
                "cannot be known"
            )

    @cached_property
    def _path(self) -> Path:
        self._require_history()
        return count_down(self._failed, self._restored, self.start, self.end)

    @cached_property
    def _time_at(self) -> Array:
        times, down = self._path
        return np.bincount(down, weights=np.diff(times)).astype(float)

    def __repr__(self) -> str:
        return (
            f"OutageLog(machines={self.machines}, outages={self.outages}, "
            f"window={self.window:.6g}, time_unit={self.time_unit!r})"
        )

    def _repr_html_(self) -> str:
        unit = f" ({self.time_unit})" if self.time_unit else ""
        labels = {
            "machines": "Machines in the fleet",
            "rows": "Rows read",
            "outages": "Outages, after merging",
            "open_outages": "Still open at the end",
            "window": f"Length of the window{unit}",
            "total_downtime": f"Machine-time down{unit}",
            "observed_availability": "Share of machine-time up",
        }
        return measures_table(self, labels)
