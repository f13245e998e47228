"""The twin of `UnreliableBuffer` (chapter 7): an unreliable machine, limited room."""

import heapq
from functools import partial
from typing import Any

import numpy as np
import simpy

import repairq
from repairq import _validate
from repairq.simulation.laws import Law, law
from repairq.simulation.twin import Level, Observed, Process, Twin, sample_mean


class _Machine:
    """Jobs leave when an odometer of work done reaches their mark.

    Under processor sharing the odometer counts the work that each job present has
    received, and a job's mark is its own size ahead of the present reading. Under
    FCFS it counts all work, and the mark is that far ahead of the previous job's.

    Between arrivals, failures and repairs the machine is left to itself, so a
    departure needs no event of its own: each of those first calls `catch_up`.
    """

    def __init__(self, env: simpy.Environment, warmup: float, shared: bool) -> None:
        self._warmup, self._shared = warmup, shared
        self._marks: list[tuple[float, float]] = []
        self._odometer = self._last_mark = self._since = 0.0
        self.down = Level(env, warmup)
        self.jobs = Level(env, warmup)
        self.sojourns: list[float] = []

    def catch_up(self, now: float) -> None:
        """Do the work of the time since the last call, and let finished jobs go."""
        marks = self._marks
        while marks and not self.down.value:
            speed = 1 / len(marks) if self._shared else 1.0
            finish = self._since + max(marks[0][0] - self._odometer, 0) / speed
            if finish > now:
                self._odometer += speed * (now - self._since)
                break
            self._odometer, arrived = heapq.heappop(marks)
            self._since = finish
            self.jobs.add_at(finish, -1)
            if finish >= self._warmup:
                self.sojourns.append(finish - arrived)
        self._since = now

    def admit(self, now: float, work: float) -> None:
        start = self._odometer if self._shared else max(self._odometer, self._last_mark)
        self._last_mark = start + work
        heapq.heappush(self._marks, (self._last_mark, now))
        self.jobs.add_at(now, 1)


def twin(
    model: "repairq.UnreliableBuffer",
    *,
    lifetime: Any = None,
    repair_time: Any = None,
    discipline: str = "ps",
) -> Twin:
    shared = _validate.choice("discipline", discipline, ("ps", "fcfs")) == "ps"
    life = law("lifetime", lifetime, model.failure_rate)
    given = model.repair_time if repair_time is None else repair_time
    repair = law("repair_time", given)
    like_clockwork = life.rate == 0 or (life.fixed and repair.fixed)
    return Twin(
        run=partial(_run, model, (life, repair), shared),
        laws=(life, repair),
        certain=("availability", "unavailability") if like_clockwork else (),
        greatest=model.capacity,
    )


def _run(
    model: "repairq.UnreliableBuffer",
    laws: tuple[Law, Law],
    shared: bool,
    warmup: float,
    horizon: float,
    rng: np.random.Generator,
) -> Observed:
    """One replication. The samples named "sojourn" are those of admitted jobs."""
    env = simpy.Environment()
    machine = _Machine(env, warmup, shared)
    life, repair = (each.sampler(rng) for each in laws)
    gap = Law("a gap", rate=model.arrival_rate).sampler(rng)
    work = Law("a service", rate=model.service_rate).sampler(rng)
    blocked: list[bool] = []

    def breakdowns() -> Process:
        while True:
            for duration, step in ((life, 1), (repair, -1)):
                yield env.timeout(duration())
                machine.catch_up(env.now)
                machine.down.add(step)

    def arrivals() -> Process:
        while True:
            yield env.timeout(gap())
            now = env.now
            machine.catch_up(now)
            full = machine.jobs.value == model.capacity
            if now >= warmup:
                blocked.append(full)
            if not full:
                machine.admit(now, work())

    env.process(breakdowns())
    env.process(arrivals())
    env.run(until=warmup + horizon)
    machine.catch_up(env.now)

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
