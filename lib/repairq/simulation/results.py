"""Replications summarised as Student's t confidence intervals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from repairq import _validate
from repairq._estimate import Estimate
from repairq._solution import Array, html_table, table_pmf
from repairq.simulation._tools import Observed


class Simulation:
    """The result of `simulate`.

    Each measure is an attribute, named as in the model's solution, that holds an
    `Estimate`. The interval comes from the spread between independent replications.

    Attributes
    ----------
    confidence : float
        The confidence level of every interval.
    replications : int
        The number of independent runs.
    """

    confidence: float
    replications: int
    _runs: tuple[Observed, ...]
    _estimates: dict[str, Estimate]

    def __init__(self, runs: Sequence[Observed], confidence: float) -> None:
        state = vars(self)
        state.update(_runs=tuple(runs), confidence=confidence, replications=len(runs))
        estimates = {
            name: self._interval([run.measures[name] for run in runs])
            for name in runs[0].measures
        }
        state.update(estimates, _estimates=estimates)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a Simulation is read-only: cannot set {name!r}")

    def _interval(self, values: Sequence[Any]) -> Estimate:
        runs = self.replications
        mean = np.mean(values, axis=0)
        error = np.std(values, axis=0, ddof=1) / np.sqrt(runs)
        half = stdtrit(runs - 1, (1 + self.confidence) / 2) * error
        # Every measure is a count, a time or a probability, so none is negative.
        parts = (mean, np.maximum(mean - half, 0), mean + half)
        return Estimate(*(part if np.ndim(part) else float(part) for part in parts))

    def to_dict(self) -> dict[str, Estimate]:
        """Each measure's name, with its estimate."""
        return dict(self._estimates)

    def pmf(self, n: ArrayLike, queue: int = 0) -> Estimate:
        """The share of time with the main count at `n`; `queue` picks among several."""
        laws = [np.atleast_2d(run.pmf) for run in self._runs]
        if _validate.count("queue", queue) >= len(laws[0]):
            raise ValueError(f"queue must be below {len(laws[0])}, got {queue!r}")
        return self._interval([table_pmf(law[queue], n) for law in laws])

    def samples(self, name: str) -> Array:
        """All the recorded durations of one kind, such as `"downtime"`, run by run."""
        _validate.choice("name", name, self._runs[0].samples)
        return np.concatenate([run.samples[name] for run in self._runs])

    def sf(self, name: str, times: ArrayLike) -> Estimate:
        """The share of the recorded durations of one kind that exceed `times`."""
        _validate.choice("name", name, self._runs[0].samples)
        ordered = [np.sort(run.samples[name]) for run in self._runs]
        if not all(map(len, ordered)):
            raise ValueError(f"horizon is too short: a replication saw no {name}")
        limits = np.asarray(times)
        if limits.dtype.kind not in "iuf" or np.isnan(limits).any():
            raise ValueError(
                f"times must be a number or an array of numbers, got {times!r}"
            )
        return self._interval(
            [1 - np.searchsorted(x, limits, "right") / len(x) for x in ordered]
        )

    def __repr__(self) -> str:
        shown = ", ".join(f"{k}={v}" for k, v in self._estimates.items())
        return f"Simulation({shown})"

    def _repr_html_(self) -> str:
        heading = f"Simulated ({100 * self.confidence:g}% interval)"
        rows = ((name, str(value)) for name, value in self._estimates.items())
        return html_table(("Attribute", heading), rows)
