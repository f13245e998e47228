"""A fleet's outages over a window of time, and the rates that they imply."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repairq import _validate
from repairq._solution import Array, format_number, html_table


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OutageLog:
    """The outages of a fleet over a window of time. `read_outages` makes one.

    Rows of one machine that overlap or touch have been merged, and outages have
    been cut to the window. Times are in `time_unit`, and rates are per that unit.

    A log records downtime and not hands-on repair time, so the rates come from the
    path of n(t), the number of machines down. If each running machine fails at a
    constant rate and each busy repairer finishes at a constant rate, n(t) is a
    birth-death process, and the maximum-likelihood estimate of each rate is a count
    of events over the time exposed to them.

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
        The headings read as the machine, the failure time and the restore time.
    time_unit : str or None
        ``"hours"`` for a log of dates. Plain numbers keep their unit: it is the one
        that a heading such as ``start_day`` names, or else None.
    start, end : float
        The ends of the window.
    origin : pandas.Timestamp or None
        The date of time zero; None for a log of plain numbers.
    warnings : tuple of str
        What was assumed, merged or left out in reading, in sentences.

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
    # One entry an outage, in order of failure.
    _machine: NDArray[Any]
    _failed: Array
    _restored: Array
    _began: NDArray[np.bool_]
    _finished: NDArray[np.bool_]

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
        time_at = self._time_at
        return float(time_at @ (self.machines - np.arange(len(time_at))))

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

        None stands for no limit on repairers, which gives `total_downtime`.
        """
        if repairers is None:
            return self.total_downtime
        time_at = self._time_at
        crew = min(_validate.positive_count("repairers", repairers), len(time_at))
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
        (it began in the window) and ``finished`` (it finished in the window).
        """
        return pd.DataFrame(
            {
                "machine": self._machine,
                "failed": self._failed,
                "restored": self._restored,
                "downtime": self._restored - self._failed,
                "began": self._began,
                "finished": self._finished,
            }
        )

    @cached_property
    def _path(self) -> tuple[Array, NDArray[np.int64]]:
        failed, restored = self._failed, np.sort(self._restored)
        times = np.unique(np.concatenate([[self.start, self.end], failed, restored]))
        down = failed.searchsorted(times[:-1], "right")
        down -= restored.searchsorted(times[:-1], "right")
        return times, down.astype(np.int64)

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
        rows = (
            (label, name, format_number(getattr(self, name)))
            for name, label in labels.items()
        )
        return html_table(("Measure", "Attribute", "Value"), rows)
