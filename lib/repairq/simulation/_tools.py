"""Parts that the twins share: random durations and time averages."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import simpy

from repairq import _validate
from repairq._solution import Array

Process = Generator[simpy.Event, Any, None]

# One call to a distribution's `rvs` costs as much as thousands of draws.
_BATCH = 1024


@dataclass(frozen=True)
class Observed:
    """What one replication saw after its warm-up.

    `measures` uses the names of the model's solution, `pmf` holds the share of time
    at each value of its main count (a row for each queue where there are several),
    and `samples` holds individual durations.
    """

    measures: dict[str, Any]
    pmf: Array
    samples: dict[str, Array] = field(default_factory=dict)


def sampler(
    name: str, law: Any, rng: np.random.Generator, *, rate: float | None = None
) -> Callable[[], float]:
    """Return a function that draws one duration from `law`.

    `law` is a number (a fixed duration), a `PhaseType` or a frozen `scipy.stats`
    distribution. `None` stands for the exponential distribution with the given rate.
    """
    if isinstance(law, Real):
        fixed = _validate.positive(name, law)
        return lambda: fixed
    # A family such as `stats.gamma` can draw nothing until it is given its shapes.
    frozen = hasattr(law, "rvs") and not getattr(law, "shapes", None)
    if not (frozen or (law is None and rate is not None)):
        raise ValueError(
            f"{name} must be a number, a PhaseType or a frozen scipy.stats "
            f"distribution, got {law!r}"
        )

    def draws() -> Iterator[float]:
        while True:
            if law is None:
                batch = rng.exponential(1 / rate, _BATCH) if rate else [np.inf] * _BATCH
            else:
                batch = law.rvs(size=_BATCH, random_state=rng)
                if not (np.min(batch) >= 0 and np.max(batch) > 0):
                    raise ValueError(
                        f"{name} must give positive durations, but drew {np.min(batch)}"
                    )
            yield from np.asarray(batch, dtype=float).tolist()

    return draws().__next__


class Level:
    """A count that changes over time, and how long it has spent at each value."""

    def __init__(self, env: simpy.Environment, warmup: float, value: int = 0) -> None:
        self._env = env
        self._since = warmup
        self._time_at: dict[int, float] = defaultdict(float)
        self.value = value

    def add(self, step: int) -> None:
        now = self._env.now
        if now > self._since:
            self._time_at[self.value] += now - self._since
            self._since = now
        self.value += step

    def pmf(self) -> Array:
        """The share of time since the warm-up at each of the values 0, 1, ..."""
        self.add(0)
        time = np.zeros(max(self._time_at) + 1)
        time[list(self._time_at)] = list(self._time_at.values())
        return time / time.sum()

    def mean(self) -> float:
        shares = self.pmf()
        return float(np.arange(len(shares)) @ shares)


def sample_mean(values: Any, noun: str) -> float:
    """The mean of a replication's observations, refusing when there are none."""
    if not len(values):
        raise ValueError(f"horizon is too short: a replication saw no {noun}")
    return float(np.mean(values))
