"""The twin of `RoutedQueues`: a dispatcher sends jobs to machines that break down."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import simpy

from repairq._solution import Array
from repairq.simulation._tools import Level, Observed, Process, sample_mean, sampler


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
        if self._env.now > self._warmup:
            stays.append(self._env.now - job.arrived)


def _samplers(
    name: str, law: Any, rates: tuple[float, ...], rng: np.random.Generator
) -> list[Callable[[], float]]:
    laws = law if isinstance(law, list | tuple) else [law] * len(rates)
    if len(laws) != len(rates):
        raise ValueError(f"{name} must be one law or {len(rates)} laws, got {law!r}")
    return [sampler(name, x, rng, rate=r) for x, r in zip(laws, rates, strict=True)]


def _shares(model: Any, working: frozenset[int]) -> Array:
    if callable(model.policy):
        return model.shares(working)
    mu, sigma, nu = map(
        np.array, (model.service_rates, model.failure_rates, model.repair_rates)
    )
    weights = np.array(model.weights or mu * nu / (sigma + nu))
    if model.policy == "selective" and working:
        is_up = np.array([float(i in working) for i in range(len(weights))])
        weights = weights * is_up if weights @ is_up else is_up
    return weights / weights.sum()


def run(
    model: Any,
    warmup: float,
    horizon: float,
    rng: np.random.Generator,
    *,
    lifetime: Any = None,
    repair_time: Any = None,
) -> Observed:
    """One replication. Each option is one law for all machines, or a list of laws."""
    env = simpy.Environment()
    stations = [_Station(env, warmup) for _ in model.service_rates]
    lives = _samplers("lifetime", lifetime, model.failure_rates, rng)
    repairs = _samplers("repair_time", repair_time, model.repair_rates, rng)
    works = _samplers("service_rates", None, model.service_rates, rng)
    gap = sampler("arrival_rate", None, rng, rate=model.arrival_rate)
    working = set(range(len(stations)))
    turned_away = 0

    @cache
    def thresholds(up: frozenset[int]) -> Array:
        totals = np.cumsum(_shares(model, up))
        return totals / totals[-1]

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
                i = thresholds(frozenset(working)).searchsorted(rng.random(), "right")
                if stations[i].up or not model.lose_jobs:
                    stations[i].admit(works[i]())
                    continue
            turned_away += env.now > warmup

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
    laws = [station.jobs.pmf() for station in stations]
    longest = max(map(len, laws))
    pmf = np.array([np.pad(law, (0, longest - len(law))) for law in laws])
    return Observed(measures, pmf, {"sojourn": np.array(served + flushed)})
