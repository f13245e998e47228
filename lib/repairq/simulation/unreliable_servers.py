"""The twin of `UnreliableServers` (chapter 8): one queue, servers that fail."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import simpy

import repairq
from repairq.simulation.fleet import Fleet
from repairq.simulation.laws import Law, law
from repairq.simulation.stability import served_by_fleet
from repairq.simulation.twin import (
    TIE,
    Level,
    Observed,
    Process,
    Queue,
    Twin,
    sample_mean,
)


@dataclass(eq=False)
class _Job:
    arrived: float
    work: float


def twin(
    model: "repairq.UnreliableServers",
    *,
    lifetime: Any = None,
    repair_time: Any = None,
    service_time: Any = None,
) -> Twin:
    """`lifetime` is how long a server lasts if it is always busy.

    Idle time uses up that life more slowly or more quickly, in the ratio of the
    model's two failure rates. If only idle servers fail, it is how long a server
    lasts if it is always idle.
    """
    life = law("lifetime", lifetime, model.busy_failure_rate or model.idle_failure_rate)
    repair = law("repair_time", repair_time, model.repair_rate)
    service = law("service_time", service_time, model.service_rate)
    # Behind a long queue no server is idle, so the servers are a plain fleet.
    fleet = Fleet(
        machines=model.servers, repairers=model.repairers, life=life, repair=repair
    )

    def queues() -> Iterable[Queue]:
        if life.rate != 0 and _wear(model)[1]:
            return served_by_fleet(fleet, model.servers, model.arrival_rate, service)
        return [Queue(model.arrival_rate, model.servers / service.mean, (service,))]

    never_down = ("mean_down", "availability", "unavailability")
    return Twin(
        run=partial(_run, model, (life, repair, service)),
        laws=(life, repair, service),
        queues=queues,
        certain=never_down if life.rate == 0 else (),
    )


def _wear(model: "repairq.UnreliableServers") -> tuple[float, float]:
    """How fast a server uses up its life while idle, and while busy."""
    idle, busy = model.idle_failure_rate, model.busy_failure_rate
    if busy:
        return idle / busy, 1.0
    return (1.0, 0.0) if idle else (0.0, 1.0)


def _run(
    model: "repairq.UnreliableServers",
    laws: tuple[Law, Law, Law],
    warmup: float,
    horizon: float,
    rng: np.random.Generator,
) -> Observed:
    """One replication. An interrupted job resumes from the head of the queue."""
    env = simpy.Environment()
    life, repair, work = (each.sampler(rng) for each in laws)
    gap = Law("a gap", rate=model.arrival_rate).sampler(rng)
    idle_wear, busy_wear = _wear(model)
    crew = simpy.Resource(env, model.repairers)
    jobs, down = Level(env, warmup), Level(env, warmup)
    waiting: deque[_Job] = deque()
    idle: deque[simpy.Event] = deque()
    sojourns: list[float] = []

    def wake_a_server() -> None:
        if idle:
            idle.popleft().succeed(True)

    def source() -> Process:
        while True:
            yield env.timeout(gap())
            jobs.add(1)
            waiting.append(_Job(env.now, work()))
            wake_a_server()

    def wear_out(timer: Any) -> None:
        if not timer.value.triggered:
            idle.remove(timer.value)
            timer.value.succeed(False)

    def until_failure(left: float) -> Process:
        rounding = TIE * left if left < math.inf else 0.0
        while left > rounding:
            while not waiting:
                # The call brings True for a job, or False if the server fails first.
                call, since = env.event(), env.now
                idle.append(call)
                if idle_wear:
                    env.timeout(left / idle_wear, call).callbacks.append(wear_out)
                if not (yield call):
                    return
                left = max(left - idle_wear * (env.now - since), 0.0)
            job = waiting.popleft()
            lasts = left if busy_wear else math.inf
            yield env.timeout(min(job.work, lasts))
            if job.work > lasts + rounding:
                job.work -= left
                waiting.appendleft(job)
                wake_a_server()
                return
            left -= busy_wear * job.work
            jobs.add(-1)
            if env.now >= warmup:
                sojourns.append(env.now - job.arrived)

    def server() -> Process:
        while True:
            yield from until_failure(life())
            down.add(1)
            with crew.request() as repairer:
                yield repairer
                yield env.timeout(repair())
            down.add(-1)

    env.process(source())
    for _ in range(model.servers):
        env.process(server())
    env.run(until=warmup + horizon)

    unavailability = down.pmf()[model.servers :].sum()
    measures = {
        "mean_jobs": jobs.mean(),
        "mean_sojourn": sample_mean(sojourns, "finished job"),
        "mean_down": down.mean(),
        "availability": 1 - unavailability,
        "unavailability": unavailability,
    }
    return Observed(measures, jobs.pmf(), {"sojourn": np.array(sojourns)})
