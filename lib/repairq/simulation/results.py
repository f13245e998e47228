"""Replications summarised as confidence intervals."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from repairq import _counts, _validate
from repairq._estimate import Estimate
from repairq._solution import Array, html_table
from repairq.simulation.twin import TIE, Observed, Unseen

# How the names of the measures that are shares begin.
_SHARES = ("prob_", "availability", "unavailability", "utilization")


def _estimate(*parts: Any) -> Estimate:
    for part in parts:
        if np.ndim(part):
            part.setflags(write=False)
    return Estimate(*(part if np.ndim(part) else float(part) for part in parts))


class Simulation:
    """The result of `simulate`.

    Each measure is an attribute, named as in the model's solution, that holds an
    `Estimate`. The interval is Student's t, from the spread between the replications.

    Runs that all give the same value have no spread, but may only have missed a rare
    event, such as a shortage. All that they show is that a run seldom differs: by the
    binomial law, with a probability below 0.31 for 10 runs at 95%, or 0.036 for 100.
    The interval then lets that share of runs take any value, so for a measure that is
    not a share it has no upper end. Only a value that chance cannot change, such as
    the wait when there is a repairer for every machine, has an interval of no width.

    A mean over events, such as `mean_downtime`, has no estimate if some run saw none
    of them. Asking for it raises a `ValueError`, and `to_dict` leaves it out.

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
    _certain: Collection[str] | None
    _greatest: float
    _estimates: dict[str, Estimate]

    def __init__(
        self,
        runs: Sequence[Observed],
        confidence: float,
        certain: Collection[str] | None,
        greatest: float,
    ) -> None:
        """`certain` and `greatest` are a `Twin`'s; None says that nothing is random."""
        state = vars(self)
        state.update(_runs=tuple(runs), confidence=confidence, replications=len(runs))
        state.update(_certain=certain, _greatest=greatest)
        unseen = {
            name: value.noun
            for run in runs
            for name, value in run.measures.items()
            if isinstance(value, Unseen)
        }
        estimates = {
            name: self._interval(
                [run.measures[name] for run in runs],
                certain=name in (certain or ()),
                ceiling=1.0 if name.startswith(_SHARES) else math.inf,
            )
            for name in runs[0].measures
            if name not in unseen
        }
        state.update(estimates, _estimates=estimates, _unseen=unseen)

    def __getattr__(self, name: str) -> Any:
        if noun := vars(self).get("_unseen", {}).get(name):
            raise ValueError(
                f"horizon is too short for {name}: a replication saw no {noun}"
            )
        raise AttributeError(f"this Simulation has no measure {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a Simulation is read-only: cannot set {name!r}")

    def _interval(
        self, values: Sequence[Any], *, certain: Any, ceiling: float = 1.0
    ) -> Estimate:
        """The interval for a mean that must lie between 0 and `ceiling`."""
        from scipy.special import stdtrit

        runs, tail = self.replications, (1 - self.confidence) / 2
        mean = np.mean(values, axis=0)
        spread = np.std(values, axis=0, ddof=1)
        half = stdtrit(runs - 1, 1 - tail) * spread / np.sqrt(runs)
        random = self._certain is not None
        missed = (spread <= TIE * mean) & random & np.logical_not(certain)
        # If a run differs with probability p, none does with probability (1 - p)^runs.
        others = 1 - tail ** (1 / runs)
        low = np.where(missed, mean * (1 - others), mean - half)
        high = np.where(missed, mean + others * (ceiling - mean), mean + half)
        return _estimate(*(np.clip(part, 0, ceiling) for part in (mean, low, high)))

    def to_dict(self) -> dict[str, Estimate]:
        """Each measure's name, with its estimate."""
        return dict(self._estimates)

    def _count_laws(self, queue: int) -> list[_counts.Table]:
        rows = [np.atleast_2d(run.pmf) for run in self._runs]
        if (queue := _validate.count("queue", queue)) >= len(rows[0]):
            raise ValueError(f"queue must be below {len(rows[0])}, got {queue!r}")
        return [_counts.Table(row[queue]) for row in rows]

    def _chances(self, kind: _counts.Kind, n: Any, queue: Any) -> Estimate:
        values = [_counts.chances(law, kind, n) for law in self._count_laws(queue)]
        n = np.asarray(n, dtype=float)
        if kind == "pmf":
            certain = (n < 0) | (n > self._greatest) | (n != np.floor(n)) | np.isinf(n)
        else:
            certain = (n < 0) | (n >= self._greatest)
        return self._interval(values, certain=certain)

    def pmf(self, n: ArrayLike, queue: int = 0) -> Estimate:
        """The share of time with the main count at `n`; `queue` picks among several."""
        return self._chances("pmf", n, queue)

    def cdf(self, n: ArrayLike, queue: int = 0) -> Estimate:
        """The share of time with the main count at `n` or below."""
        return self._chances("cdf", n, queue)

    def sf(
        self,
        name: str | ArrayLike | None = None,
        times: ArrayLike | None = None,
        *,
        n: ArrayLike | None = None,
        queue: int = 0,
    ) -> Estimate:
        """The share of a count, or of the recorded durations, that is above a limit.

        ``sf(n)`` and ``sf(n, queue)`` give the share of time with the main count above
        `n`. ``sf("downtime", times)`` gives the share of the recorded durations of that
        kind that exceed `times`.
        """
        if not isinstance(name, str):
            count = name if n is None else n
            return self._chances("sf", count, queue if times is None else times)
        _validate.choice("name", name, self._runs[0].samples)
        ordered = [np.sort(run.samples[name]) for run in self._runs]
        if not all(map(len, ordered)):
            raise ValueError(f"horizon is too short: a replication saw no {name}")
        limits = _validate.numbers("times", times)
        constant = f"mean_{name}" in (self._certain or ())
        return self._interval(
            [1 - np.searchsorted(x, limits, "right") / len(x) for x in ordered],
            certain=constant | (limits < 0) | (limits == math.inf),
        )

    def ppf(self, q: ArrayLike, queue: int = 0) -> Estimate:
        """The least count whose `cdf` reaches `q`.

        The ends of the interval are where the ends of the intervals of `cdf` reach it.
        """
        levels = _validate.chances("q", q)[..., None]
        seen = max(run.pmf.shape[-1] for run in self._runs)
        cdf = self.cdf(np.arange(seen), queue)

        def first(shares: Array) -> Array:
            reached = shares >= levels
            return np.where(reached.any(-1), reached.argmax(-1), float(self._greatest))

        return _estimate(first(cdf.mean), first(cdf.high), first(cdf.low))

    def samples(self, name: str) -> Array:
        """All the recorded durations of one kind, such as `"downtime"`, run by run."""
        _validate.choice("name", name, self._runs[0].samples)
        return np.concatenate([run.samples[name] for run in self._runs])

    def __repr__(self) -> str:
        shown = ", ".join(f"{k}={v}" for k, v in self._estimates.items())
        return f"Simulation({shown})"

    def _repr_html_(self) -> str:
        heading = f"Simulated ({100 * self.confidence:g}% interval)"
        rows = ((name, str(value)) for name, value in self._estimates.items())
        return html_table(("Attribute", heading), rows)
