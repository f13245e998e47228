"""The twin of `SharedRepairQueue`: jobs queue at a machine that shares a crew."""

import math
from collections import deque
from typing import Any

import numpy as np
import simpy

from repairq.simulation._tools import Level, Observed, Process, sample_mean, sampler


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
    """One replication. A job that a failure interrupts resumes where it stopped.

    It records, in order, our machine's `"downtime"`, each job's `"sojourn"`, and the
    `"jobs_at_failure"` and `"jobs_at_repair"`.
    """
    env = simpy.Environment()
    life = sampler("lifetime", lifetime, rng, rate=model.failure_rate)
    repair = sampler("repair_time", repair_time, rng, rate=model.repair_rate)
    service = sampler("service_time", service_time, rng, rate=model.service_rate)
    gap = sampler("arrival_rate", None, rng, rate=model.arrival_rate)
    crew = simpy.Resource(env, model.repairers)
    jobs, down = Level(env, warmup), Level(env, warmup)
    arrivals: deque[float] = deque()
    names = ("downtime", "sojourn", "jobs_at_failure", "jobs_at_repair")
    samples: dict[str, list[float]] = {name: [] for name in names}
    job_came, repaired = env.event(), env.event()
    fails_at = math.inf

    def record(name: str, value: float) -> None:
        if env.now > warmup:
            samples[name].append(value)

    def visit_crew() -> Process:
        with crew.request() as repairer:
            yield repairer
            yield env.timeout(repair())

    def other_machine() -> Process:
        while True:
            yield env.timeout(life())
            yield from visit_crew()

    def our_machine() -> Process:
        nonlocal fails_at, repaired
        while True:
            length = life()
            fails_at = env.now + length
            yield env.timeout(length)
            down.add(1)
            record("jobs_at_failure", jobs.value)
            yield from visit_crew()
            down.add(-1)
            record("jobs_at_repair", jobs.value)
            record("downtime", env.now - fails_at)
            repaired.succeed()
            repaired = env.event()

    def source() -> Process:
        while True:
            yield env.timeout(gap())
            jobs.add(1)
            arrivals.append(env.now)
            if not job_came.triggered:
                job_came.succeed()

    def server() -> Process:
        nonlocal job_came
        while True:
            if not arrivals:
                job_came = env.event()
                yield job_came
            work = service()
            while env.now + work > fails_at:
                work -= max(fails_at - env.now, 0)
                yield repaired
            yield env.timeout(work)
            jobs.add(-1)
            record("sojourn", env.now - arrivals.popleft())

    for process in (our_machine, source, server):
        env.process(process())
    for _ in range(model.machines - 1):
        env.process(other_machine())
    env.run(until=warmup + horizon)

    pmf, unavailability = jobs.pmf(), down.mean()
    measures = {
        "mean_jobs": jobs.mean(),
        "mean_sojourn": sample_mean(samples["sojourn"], "finished job"),
        "prob_empty": pmf[0],
        "mean_downtime": sample_mean(samples["downtime"], "finished repair"),
        "availability": 1 - unavailability,
        "unavailability": unavailability,
    }
    return Observed(measures, pmf, {k: np.array(v) for k, v in samples.items()})
