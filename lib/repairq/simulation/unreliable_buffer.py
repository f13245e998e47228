"""The twin of `UnreliableBuffer`: a machine that breaks down, with limited room."""

import heapq
from typing import Any

import numpy as np
import simpy

from repairq import _validate
from repairq.simulation._tools import Level, Observed, Process, sample_mean, sampler


class _Machine:
    """Jobs leave when an odometer of work done reaches their mark.

    Under processor sharing the odometer counts the work that each job present has
    received, and a job's mark is its own size ahead of the present reading. Under
    FCFS it counts all work, and the mark is that far ahead of the previous job's.
    """

    def __init__(self, env: simpy.Environment, warmup: float, shared: bool) -> None:
        self._env, self._warmup, self._shared = env, warmup, shared
        self._marks: list[tuple[float, float]] = []
        self._odometer = self._last_mark = self._since = self._speed = 0.0
        self._timer: simpy.Event | None = None
        self.down = Level(env, warmup)
        self.jobs = Level(env, warmup)
        self.sojourns: list[float] = []

    def admit(self, work: float) -> None:
        self._advance()
        start = self._odometer if self._shared else max(self._odometer, self._last_mark)
        self._last_mark = start + work
        heapq.heappush(self._marks, (self._last_mark, self._env.now))
        self.jobs.add(1)
        self._set_timer()

    def switch(self, *, down: bool) -> None:
        self._advance()
        self.down.add(1 if down else -1)
        self._set_timer()

    def _advance(self) -> None:
        self._odometer += self._speed * (self._env.now - self._since)
        self._since = self._env.now

    def _set_timer(self) -> None:
        self._speed, self._timer = 0.0, None
        if self._marks and not self.down.value:
            self._speed = 1 / len(self._marks) if self._shared else 1.0
            left = max(self._marks[0][0] - self._odometer, 0)
            self._timer = self._env.timeout(left / self._speed)
            self._timer.callbacks.append(self._finish)

    def _finish(self, timer: simpy.Event) -> None:
        # An arrival or a breakdown replaces the timer; the old one then lapses.
        if timer is self._timer:
            self._advance()
            _, arrived = heapq.heappop(self._marks)
            self.jobs.add(-1)
            if self._env.now > self._warmup:
                self.sojourns.append(self._env.now - arrived)
            self._set_timer()


def run(
    model: Any,
    warmup: float,
    horizon: float,
    rng: np.random.Generator,
    *,
    lifetime: Any = None,
    repair_time: Any = None,
    discipline: str = "ps",
) -> Observed:
    """One replication. The samples named "sojourn" are those of admitted jobs."""
    env = simpy.Environment()
    shared = _validate.choice("discipline", discipline, ("ps", "fcfs")) == "ps"
    machine = _Machine(env, warmup, shared)
    life = sampler("lifetime", lifetime, rng, rate=model.failure_rate)
    repair = sampler(
        "repair_time", model.repair_time if repair_time is None else repair_time, rng
    )
    gap = sampler("arrival_rate", None, rng, rate=model.arrival_rate)
    work = sampler("service_rate", None, rng, rate=model.service_rate)
    blocked: list[bool] = []

    def breakdowns() -> Process:
        while True:
            yield env.timeout(life())
            machine.switch(down=True)
            yield env.timeout(repair())
            machine.switch(down=False)

    def arrivals() -> Process:
        while True:
            yield env.timeout(gap())
            full = machine.jobs.value == model.capacity
            if env.now > warmup:
                blocked.append(full)
            if not full:
                machine.admit(work())

    env.process(breakdowns())
    env.process(arrivals())
    env.run(until=warmup + horizon)

    measures = {
        "mean_jobs": machine.jobs.mean(),
        "prob_blocked": sample_mean(blocked, "arrival"),
        "throughput": len(machine.sojourns) / horizon,
        "mean_sojourn": sample_mean(machine.sojourns, "finished job"),
        "availability": 1 - machine.down.mean(),
        "unavailability": machine.down.mean(),
    }
    samples = {"sojourn": np.array(machine.sojourns)}
    return Observed(measures, machine.jobs.pmf(), samples)
