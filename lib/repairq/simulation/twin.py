"""What a twin is, what a run of it reports, and how it keeps its averages."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Generator, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import simpy

from repairq._solution import Array
from repairq.simulation.laws import Law

Process = Generator[simpy.Event, Any, None]

#: Two readings of the clock that differ by this share are one moment but for rounding.
#: Fixed times make such ties, and no result may turn on which way they are rounded.
TIE = 1e-12


@dataclass(frozen=True)
class Unseen:
    """Stands for a mean over events of which a replication saw none."""

    noun: str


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


@dataclass(frozen=True)
class Queue:
    """A queue with unlimited room: the rates at which work comes and can be done.

    `doubt` bounds the error in their difference, where one had to be estimated.
    `delays` are the durations that jobs pile up behind.
    """

    load: float
    capacity: float
    delays: Sequence[Law]
    subject: str = "the queue"
    doubt: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Twin:
    """A model with its options checked, ready to run.

    Attributes
    ----------
    run
        One replication, from a warm-up, a horizon and a generator. It pickles.
    laws
        The laws that a user may have chosen.
    queues
        Lists the queues that could grow for ever.
    certain
        The measures that chance plays no part in, such as the wait for a crew that
        has a repairer for every machine.
    greatest
        The greatest value that the main count can take.
    warms_up
        False where nothing is repaired, so that only the start is of interest.
    """

    run: Callable[[float, float, np.random.Generator], Observed]
    laws: Sequence[Law]
    queues: Callable[[], Iterable[Queue]] = tuple
    certain: Collection[str] = ()
    greatest: float = math.inf
    warms_up: bool = True


class Level:
    """A count that changes over time, and how long it has spent at each value."""

    def __init__(self, env: simpy.Environment, warmup: float) -> None:
        self._env = env
        self._since = warmup
        self._time_at: dict[int, float] = defaultdict(float)
        self.value = 0

    def add(self, step: int) -> None:
        self.add_at(self._env.now, step)

    def add_at(self, now: float, step: int) -> None:
        """Record a change after the event. Changes must come in order of time."""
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


def sample_mean(values: Sequence[float] | Array, noun: str) -> float | Unseen:
    """The mean of a replication's observations, each of which is a `noun`."""
    return float(np.mean(values)) if len(values) else Unseen(noun)
