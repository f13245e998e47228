"""The twin of `RoutedQueues` (chapter 6): a dispatcher and machines that fail."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
import simpy

import repairq
from repairq._solution import Array
from repairq.simulation.laws import Law, law
from repairq.simulation.twin import (
    TIE,
    Level,
    Observed,
    Process,
    Queue,
    Twin,
    sample_mean,
)

# The most sets of working machines that a load is averaged over.
_MAX_SETS = 2048


@dataclass
class _Job:
    arrived: float
    work: float


class _Station:
    """A machine and its queue. Interrupted work resumes where it stopped."""

    def __init__(self, env: simpy.Environment, warmup: float) -> None:
        self._env, self._warmup = env, warmup
        self._queue: deque[_Job] = deque()
        self._timer: simpy.Event | None = None
        self._started = 0.0
        self.up = True
        self.jobs = Level(env, warmup)
        self.served: list[float] = []
        self.flushed: list[float] = []

    def admit(self, work: float) -> None:
        self._queue.append(_Job(self._env.now, work))
        self.jobs.add(1)
        self._serve()

    def fail(self, lose_jobs: bool) -> None:
        if self._timer is not None:
            self._queue[0].work -= self._env.now - self._started
        self.up, self._timer = False, None
        while lose_jobs and self._queue:
            self._leave(self.flushed)

    def restore(self) -> None:
        self.up = True
        self._serve()

    def _serve(self) -> None:
        if self.up and self._queue and self._timer is None:
            self._started = self._env.now
            self._timer = self._env.timeout(max(self._queue[0].work, 0))
            self._timer.callbacks.append(self._finish)

    def _finish(self, timer: simpy.Event) -> None:
        # A timer set before a breakdown has lapsed.
        if timer is self._timer:
            self._timer = None
            self._leave(self.served)
            self._serve()

    def _leave(self, stays: list[float]) -> None:
        job = self._queue.popleft()
        self.jobs.add(-1)
        if self._env.now >= self._warmup:
            stays.append(self._env.now - job.arrived)


def _laws(name: str, given: Any, rates: Sequence[float]) -> list[Law]:
    each = given if isinstance(given, list | tuple) else [given] * len(rates)
    if len(each) != len(rates):
        raise ValueError(f"{name} must be one law or {len(rates)} laws, got {given!r}")
    return [law(name, one, rate) for one, rate in zip(each, rates, strict=True)]


def _shares(model: "repairq.RoutedQueues", working: frozenset[int]) -> Array:
    if callable(model.policy):
        return model.shares(working)
    mu, sigma = np.array(model.service_rates), np.array(model.failure_rates)
    nu = np.array(model.repair_rates)
    weights = np.array(model.weights or mu * nu / (sigma + nu))
    if model.policy == "selective" and working:
        is_up = np.array([float(i in working) for i in range(len(weights))])
        weights = weights * is_up if weights @ is_up else is_up
    return weights / weights.sum()


def _loads(model: "repairq.RoutedQueues", up: Array) -> tuple[Array, Array]:
    """The rate of jobs sent to each machine, and a bound on its error.

    Machine i is up with probability ``up[i]``, whatever the others do. The shares are
    averaged over all sets of working machines, or a sample if there are too many.
    """
    size = len(up)
    if model.policy == "fixed":
        return model.arrival_rate * _shares(model, frozenset()), np.zeros(size)
    if exact := 2**size <= _MAX_SETS:
        sets = np.array(list(product([False, True], repeat=size)))
        chances = np.where(sets, up, 1 - up).prod(axis=1)
        sets, chances = sets[chances > 0], chances[chances > 0]
    else:
        sets = np.random.default_rng(0).random((_MAX_SETS, size)) < up
        chances = np.full(_MAX_SETS, 1 / _MAX_SETS)
    working = (frozenset(np.flatnonzero(row).tolist()) for row in sets)
    sent = model.arrival_rate * np.array([_shares(model, each) for each in working])
    error = np.zeros(size) if exact else 4 * sent.std(axis=0) / np.sqrt(_MAX_SETS)
    return chances @ sent, error


def _queues(
    model: "repairq.RoutedQueues", lives: list[Law], repairs: list[Law]
) -> Iterator[Queue]:
    # A queue that breakdowns empty cannot grow for ever.
    kept = [i for i, life in enumerate(lives) if life.rate == 0 or not model.lose_jobs]
    if not kept:
        return
    pairs = list(zip(lives, repairs, strict=True))
    up = np.array([1 / (1 + repair.mean / life.mean) for life, repair in pairs])
    capacities = up * model.service_rates
    if not model.lose_jobs:
        yield Queue(model.arrival_rate, capacities.sum(), [], "the set of machines")
    loads, errors = _loads(model, up)
    # Machines on fixed timetables can stay in step, and are then not independent, so
    # their loads are only estimates: enough for a warning, but not for a refusal.
    timetabled = sum(bool(life.fixed and repair.fixed) for life, repair in pairs)
    if timetabled > 1 and model.policy != "fixed":
        errors = errors + TIE * loads
    for i in kept:
        delays = [repairs[i]] if up[i] < 1 else []
        subject = f"queue {i} (counting from 0)"
        yield Queue(loads[i], capacities[i], delays, subject, errors[i])


def twin(
    model: "repairq.RoutedQueues", *, lifetime: Any = None, repair_time: Any = None
) -> Twin:
    """Each option is one law for all machines, or a list of laws."""
    lives = _laws("lifetime", lifetime, model.failure_rates)
    repairs = _laws("repair_time", repair_time, model.repair_rates)
    loses = model.lose_jobs and any(life.rate != 0 for life in lives)
    return Twin(
        run=partial(_run, model, (lives, repairs)),
        laws=lives + repairs,
        queues=partial(_queues, model, lives, repairs),
        certain=() if loses else ("loss_rate",),
    )


def _run(
    model: "repairq.RoutedQueues",
    laws: tuple[list[Law], list[Law]],
    warmup: float,
    horizon: float,
    rng: np.random.Generator,
) -> Observed:
    """One replication. It records the `"sojourn"` of every job that was admitted."""
    env = simpy.Environment()
    stations = [_Station(env, warmup) for _ in model.service_rates]
    lives, repairs = ([each.sampler(rng) for each in kind] for kind in laws)
    works = [Law("a service", rate=rate).sampler(rng) for rate in model.service_rates]
    gap = Law("a gap", rate=model.arrival_rate).sampler(rng)
    working = set(range(len(stations)))
    turned_away = 0

    @cache
    def thresholds(up: frozenset[int]) -> list[float]:
        totals = np.cumsum(_shares(model, up))
        return (totals / totals[-1]).tolist()

    def machine(i: int) -> Process:
        while True:
            yield env.timeout(lives[i]())
            working.remove(i)
            stations[i].fail(model.lose_jobs)
            yield env.timeout(repairs[i]())
            working.add(i)
            stations[i].restore()

    def dispatcher() -> Process:
        nonlocal turned_away
        while True:
            yield env.timeout(gap())
            if working or not model.lose_jobs:
                i = bisect_right(thresholds(frozenset(working)), rng.random())
                if stations[i].up or not model.lose_jobs:
                    stations[i].admit(works[i]())
                    continue
            turned_away += env.now >= warmup

    for i in range(len(stations)):
        env.process(machine(i))
    env.process(dispatcher())
    env.run(until=warmup + horizon)

    served = [stay for station in stations for stay in station.served]
    flushed = [stay for station in stations for stay in station.flushed]
    means = np.array([station.jobs.mean() for station in stations])
    measures = {
        "mean_jobs": means.sum(),
        "mean_jobs_per_queue": means,
        "mean_sojourn": sample_mean(served + flushed, "departure"),
        "mean_sojourn_served": sample_mean(served, "finished job"),
        "throughput": len(served) / horizon,
        "loss_rate": (len(flushed) + turned_away) / horizon,
    }
    rows = [station.jobs.pmf() for station in stations]
    longest = max(map(len, rows))
    pmf = np.array([np.pad(row, (0, longest - len(row))) for row in rows])
    return Observed(measures, pmf, {"sojourn": np.array(served + flushed)})
