"""The twins of `MachineRepair`, `GeneralRepair` and `ColdStandby` (chapters 1-4, 9).

A unit goes round a loop. It waits on the shelf until a position is free, runs there
until it fails, and is mended in the workshop. Each step is a timer whose callback takes
the next step, which costs SimPy one event where a process would cost several.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import simpy

import repairq
from repairq import _validate
from repairq._solution import Array
from repairq.simulation.laws import Law, law
from repairq.simulation.twin import TIE, Level, Observed, Queue, Twin, sample_mean

_WORKSHOP = (
    "mean_down",
    "mean_waiting",
    "throughput",
    "mean_downtime",
    "mean_wait",
    "prob_wait",
)


@dataclass(eq=False, slots=True)
class _Job:
    failed: float
    found_busy: bool
    needed: float
    left: float


class _Workshop:
    """A crew that takes waiting machines in order of arrival, or at random."""

    def __init__(
        self,
        env: simpy.Environment,
        repairers: int,
        done: Callable[[_Job], None],
        pick: Callable[[int], Any] | None,
    ) -> None:
        self._env, self._idle, self._done, self._pick = env, repairers, done, pick
        self._waiting: deque[_Job] = deque()

    def admit(self, job: _Job) -> None:
        if self._idle:
            self._idle -= 1
            self._start(job)
        else:
            self._waiting.append(job)

    def _start(self, job: _Job) -> None:
        self._env.timeout(job.needed, job).callbacks.append(self._finish)

    def _finish(self, timer: Any) -> None:
        if self._waiting:
            index = self._pick(len(self._waiting)) if self._pick else 0
            self._start(self._waiting[index])
            del self._waiting[index]
        else:
            self._idle += 1
        self._done(timer.value)


class _SharedWorkshop:
    """A crew that divides its effort equally, at most one repairer to a machine."""

    def __init__(
        self, env: simpy.Environment, repairers: int, done: Callable[[_Job], None]
    ) -> None:
        self._env, self._repairers, self._done = env, repairers, done
        self._jobs: list[_Job] = []
        self._since = 0.0
        self._timer: simpy.Event | None = None

    def admit(self, job: _Job) -> None:
        self._book_progress()
        self._jobs.append(job)
        self._set_timer()

    def _speed(self) -> float:
        return self._repairers / max(len(self._jobs), self._repairers)

    def _book_progress(self) -> None:
        progress = (self._env.now - self._since) * self._speed()
        self._since = self._env.now
        for job in self._jobs:
            job.left -= progress

    def _set_timer(self) -> None:
        if self._jobs:
            job = min(self._jobs, key=lambda job: job.left)
            self._timer = self._env.timeout(max(job.left, 0) / self._speed(), job)
            self._timer.callbacks.append(self._finish)

    def _finish(self, timer: Any) -> None:
        # An arrival changes the speed and sets a new timer; the old one then lapses.
        job = timer.value
        if timer is self._timer:
            self._book_progress()
            self._jobs.remove(job)
            self._set_timer()
            self._done(job)


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """Working positions, their spares and a crew.

    A unit's life starts afresh each time it takes a position. With `spares` None, the
    shelf never runs out. `measures` lists those to report; by default, all.
    """

    machines: int
    repairers: int
    life: Law
    repair: Law
    spares: int | None = 0
    spare_failure_rate: float = 0.0
    discipline: str = "fcfs"
    measures: tuple[str, ...] = ()

    def twin(self) -> Twin:
        units = np.inf if self.spares is None else self.machines + self.spares
        certain = []
        if self.spares is None:
            certain += ["availability", "unavailability"]
        if self.repairers >= units:
            certain += ["mean_waiting", "mean_wait", "prob_wait"]
            certain += ["mean_downtime"] if self.repair.fixed else []
        return Twin(
            run=self.run,
            laws=(self.life, self.repair),
            certain=certain,
            greatest=units,
            warms_up=self.repair.rate != 0,
        )

    def run(self, warmup: float, horizon: float, rng: np.random.Generator) -> Observed:
        """One replication. It records each `"downtime"` and `"wait"`."""
        env = simpy.Environment()
        life, work = self.life.sampler(rng), self.repair.sampler(rng)
        shelf_life = Law("a spare's life", rate=self.spare_failure_rate).sampler(rng)
        down = Level(env, warmup)
        # A spare that can fail on the shelf is known by the timer of that failure.
        perishable: dict[simpy.Event, None] = {}
        spares = np.inf if self.spares is None else self.spares
        finished: list[tuple[float, float, bool]] = []

        def start_running() -> None:
            env.timeout(life()).callbacks.append(fail_in_position)

        def shelve() -> None:
            if self.spare_failure_rate:
                timer = env.timeout(shelf_life())
                timer.callbacks.append(fail_on_shelf)
                perishable[timer] = None

        def send_for_repair() -> None:
            needed = work()
            workshop.admit(_Job(env.now, down.value >= self.repairers, needed, needed))
            down.add(1)

        def fail_in_position(_: simpy.Event) -> None:
            send_for_repair()
            if down.value <= spares:
                if perishable:
                    del perishable[next(iter(perishable))]
                start_running()

        def fail_on_shelf(timer: simpy.Event) -> None:
            if timer in perishable:
                del perishable[timer]
                send_for_repair()

        def come_back(job: _Job) -> None:
            down.add(-1)
            if (now := env.now) >= warmup:
                wait = now - job.failed - job.needed
                waited = job.found_busy and wait > TIE * now
                finished.append((job.needed, wait if wait > TIE * now else 0.0, waited))
            if down.value < spares:
                shelve()
            else:
                start_running()

        workshop: _Workshop | _SharedWorkshop
        if self.discipline == "ps":
            workshop = _SharedWorkshop(env, self.repairers, come_back)
        else:
            pick = rng.integers if self.discipline == "ros" else None
            workshop = _Workshop(env, self.repairers, come_back, pick)
        for _ in range(self.machines):
            start_running()
        for _ in range(self.spares or 0):
            shelve()
        env.run(until=warmup + horizon)
        return self._observed(down.pmf(), np.reshape(finished, (-1, 3)), horizon)

    def _observed(self, pmf: Array, finished: Array, horizon: float) -> Observed:
        n = np.arange(len(pmf))
        short = 0 * n if self.spares is None else np.maximum(n - self.spares, 0)
        unavailability = pmf @ short / self.machines
        work, waits, waited = finished.T
        measures: dict[str, Any] = {"mean_down": pmf @ n}
        repairing = self.repair.rate != 0
        if repairing:
            measures |= {
                "mean_waiting": pmf @ np.maximum(n - self.repairers, 0),
                "throughput": len(finished) / horizon,
                "mean_downtime": sample_mean(work + waits, "finished repair"),
                "mean_wait": sample_mean(waits, "finished repair"),
                "prob_wait": sample_mean(waited, "finished repair"),
            }
        measures |= {
            "availability": 1 - unavailability,
            "unavailability": unavailability,
            "prob_shortage": pmf[short > 0].sum(),
        }
        if repairing:
            busy = pmf @ np.minimum(n, self.repairers)
            measures["utilization"] = busy / self.repairers
        kept = {name: measures[name] for name in self.measures or measures}
        return Observed(kept, pmf, {"downtime": work + waits, "wait": waits.copy()})


def machine_repair(
    model: "repairq.MachineRepair",
    *,
    lifetime: Any = None,
    repair_time: Any = None,
    discipline: str = "fcfs",
) -> Twin:
    """With no limit on the crew, every unit has a repairer of its own."""
    return Fleet(
        machines=model.machines,
        repairers=model.repairers or model.machines + model.spares,
        life=law("lifetime", lifetime, model.failure_rate),
        repair=law("repair_time", repair_time, model.repair_rate),
        spares=model.spares,
        spare_failure_rate=model.spare_failure_rate,
        discipline=_validate.choice("discipline", discipline, ("fcfs", "ros", "ps")),
    ).twin()


def general_repair(
    model: "repairq.GeneralRepair", *, lifetime: Any = None, repair_time: Any = None
) -> Twin:
    """A fleet with one repairer and no spares."""
    given = model.repair_time if repair_time is None else repair_time
    return Fleet(
        machines=model.machines,
        repairers=1,
        life=law("lifetime", lifetime, model.failure_rate),
        repair=law("repair_time", given),
        measures=(*_WORKSHOP, "availability", "unavailability", "utilization"),
    ).twin()


def cold_standby(
    model: "repairq.ColdStandby", *, lifetime: Any = None, repair_time: Any = None
) -> Twin:
    """A fleet with one position and one repairer; the other units are its spares."""
    life = law("lifetime", model.lifetime if lifetime is None else lifetime)
    given = model.repair_time if repair_time is None else repair_time
    repair = law("repair_time", given)
    twin = Fleet(
        machines=1,
        repairers=1,
        life=life,
        repair=repair,
        spares=None if model.units is None else model.units - 1,
        measures=("availability", "unavailability", *_WORKSHOP, "utilization"),
    ).twin()
    # Fixed times that are equal keep exact pace; random ones drift apart.
    if model.units is not None or (life.fixed and life.fixed == repair.fixed):
        return twin
    queue = Queue(1 / life.mean, 1 / repair.mean, [repair], "the workshop")
    return replace(twin, queues=lambda: [queue])
