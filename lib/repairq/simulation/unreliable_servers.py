"""The twin of `UnreliableServers`: one queue of jobs, and servers that break down."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
import simpy

from repairq.simulation._tools import Level, Observed, Process, sample_mean, sampler


@dataclass(eq=False)
class _Job:
    arrived: float
    work: float


def run(
    model: Any,
    warmup: float,
    horizon: float,
    rng: np.random.Generator,
    *,
    lifetime: Any = None,
    repair_time: Any = None,
    service_time: Any = None,
) -> Observed:
    """One replication. An interrupted job resumes from the head of the queue.

    `lifetime` is how long a server lasts if it is always busy. Idle time uses up that
    life more slowly or more quickly, in the ratio of the model's two failure rates.
    """
    env = simpy.Environment()
    life = sampler("lifetime", lifetime, rng, rate=model.busy_failure_rate)
    repair = sampler("repair_time", repair_time, rng, rate=model.repair_rate)
    work = sampler("service_time", service_time, rng, rate=model.service_rate)
    gap = sampler("arrival_rate", None, rng, rate=model.arrival_rate)
    idle_wear = model.idle_failure_rate / model.busy_failure_rate
    crew = simpy.Resource(env, model.repairers)
    jobs, down = Level(env, warmup), Level(env, warmup)
    waiting: deque[_Job] = deque()
    idle: deque[simpy.Event] = deque()
    sojourns: list[float] = []

    def wake_a_server() -> None:
        if idle:
            idle.popleft().succeed()

    def source() -> Process:
        while True:
            yield env.timeout(gap())
            jobs.add(1)
            waiting.append(_Job(env.now, work()))
            wake_a_server()

    def until_failure(left: float) -> Process:
        while True:
            while not waiting:
                call, since = env.event(), env.now
                idle.append(call)
                yield (call | env.timeout(left / idle_wear)) if idle_wear else call
                if not call.triggered:
                    idle.remove(call)
                    return
                left = max(left - idle_wear * (env.now - since), 0.0)
            job = waiting.popleft()
            yield env.timeout(min(job.work, left))
            if job.work > left:
                job.work -= left
                waiting.appendleft(job)
                wake_a_server()
                return
            left -= job.work
            jobs.add(-1)
            if env.now > warmup:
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
