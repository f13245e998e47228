"""The twin of `MachineRepair`: machines fail, queue for a crew and return to work."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import simpy

from repairq import _validate
from repairq.simulation._tools import Level, Observed, Process, sample_mean, sampler


@dataclass(eq=False)
class _Job:
    work: float
    done: simpy.Event


class _Workshop:
    """A crew that takes waiting machines in order of arrival, or at random."""

    def __init__(
        self, env: simpy.Environment, repairers: int, pick: Callable[[int], int]
    ) -> None:
        self._env, self._idle, self._pick = env, repairers, pick
        self._waiting: deque[_Job] = deque()

    def repair(self, work: float) -> simpy.Event:
        job = _Job(work, self._env.event())
        self._waiting.append(job)
        self._start_next()
        return job.done

    def _start_next(self) -> None:
        if self._idle and self._waiting:
            index = self._pick(len(self._waiting))
            job = self._waiting[index]
            del self._waiting[index]
            self._idle -= 1
            self._env.timeout(job.work, job).callbacks.append(self._finish)

    def _finish(self, timeout: simpy.Event) -> None:
        self._idle += 1
        self._start_next()
        job: Any = timeout.value
        job.done.succeed()


class _SharedWorkshop:
    """A crew that divides its effort equally, at most one repairer to a machine."""

    def __init__(self, env: simpy.Environment, repairers: int) -> None:
        self._env, self._repairers = env, repairers
        self._jobs: list[_Job] = []
        self._since = 0.0
        self._timer: simpy.Event | None = None

    def repair(self, work: float) -> simpy.Event:
        self._book_progress()
        self._jobs.append(_Job(work, self._env.event()))
        self._set_timer()
        return self._jobs[-1].done

    def _speed(self) -> float:
        return self._repairers / max(len(self._jobs), self._repairers)

    def _book_progress(self) -> None:
        progress = (self._env.now - self._since) * self._speed()
        self._since = self._env.now
        for job in self._jobs:
            job.work -= progress

    def _set_timer(self) -> None:
        if self._jobs:
            job = min(self._jobs, key=lambda job: job.work)
            self._timer = self._env.timeout(max(job.work, 0) / self._speed(), job)
            self._timer.callbacks.append(self._finish)

    def _finish(self, timer: simpy.Event) -> None:
        # An arrival changes the speed and sets a new timer; the old one then lapses.
        if timer is self._timer:
            job: Any = timer.value
            self._book_progress()
            self._jobs.remove(job)
            self._set_timer()
            job.done.succeed()


def run_fleet(
    warmup: float,
    horizon: float,
    rng: np.random.Generator,
    *,
    machines: int,
    repairers: int,
    life: Callable[[], float],
    work: Callable[[], float],
    spares: int = 0,
    spare_failure_rate: float = 0.0,
    discipline: str = "fcfs",
) -> Observed:
    """One replication of a fleet whose lives and repair work are drawn as given."""
    env = simpy.Environment()
    positions = simpy.Resource(env, machines)
    down = Level(env, warmup)
    shelf_life = sampler("spare_failure_rate", None, rng, rate=spare_failure_rate)
    workshop: _Workshop | _SharedWorkshop
    if _validate.choice("discipline", discipline, ("fcfs", "ros", "ps")) == "ps":
        workshop = _SharedWorkshop(env, repairers)
    elif discipline == "ros":
        workshop = _Workshop(env, repairers, lambda waiting: int(rng.integers(waiting)))
    else:
        workshop = _Workshop(env, repairers, lambda waiting: 0)
    downtimes: list[float] = []
    waits: list[float] = []
    found_busy: list[bool] = []

    def until_failure() -> Process:
        if not spares:
            yield env.timeout(life())
            return
        with positions.request() as position:
            if spare_failure_rate:
                yield position | env.timeout(shelf_life())
            else:
                yield position
            if position.triggered:
                yield env.timeout(life())

    def unit() -> Process:
        while True:
            yield from until_failure()
            failed, busy, needed = env.now, down.value >= repairers, work()
            down.add(1)
            yield workshop.repair(needed)
            down.add(-1)
            if env.now > warmup:
                downtimes.append(env.now - failed)
                # Rounding in the clock must not count as waiting.
                delay = downtimes[-1] - needed
                waits.append(delay if delay > 1e-12 * env.now else 0.0)
                found_busy.append(busy)

    for _ in range(machines + spares):
        env.process(unit())
    env.run(until=warmup + horizon)

    pmf = down.pmf()
    n = np.arange(len(pmf))
    unavailability = pmf @ np.maximum(n - spares, 0) / machines
    measures = {
        "mean_down": down.mean(),
        "mean_waiting": pmf @ np.maximum(n - repairers, 0),
        "throughput": len(downtimes) / horizon,
        "mean_downtime": sample_mean(downtimes, "finished repair"),
        "mean_wait": np.mean(waits),
        "prob_wait": np.mean(found_busy),
        "availability": 1 - unavailability,
        "unavailability": unavailability,
        "prob_shortage": pmf[spares + 1 :].sum(),
        "utilization": pmf @ np.minimum(n, repairers) / repairers,
    }
    samples = {"downtime": np.array(downtimes), "wait": np.array(waits)}
    return Observed(measures, pmf, samples)


def run(
    model: Any,
    warmup: float,
    horizon: float,
    rng: np.random.Generator,
    *,
    lifetime: Any = None,
    repair_time: Any = None,
    discipline: str = "fcfs",
) -> Observed:
    """One replication. A unit's life starts afresh each time it takes a position."""
    return run_fleet(
        warmup,
        horizon,
        rng,
        machines=model.machines,
        repairers=model.repairers,
        life=sampler("lifetime", lifetime, rng, rate=model.failure_rate),
        work=sampler("repair_time", repair_time, rng, rate=model.repair_rate),
        spares=model.spares,
        spare_failure_rate=model.spare_failure_rate,
        discipline=discipline,
    )
