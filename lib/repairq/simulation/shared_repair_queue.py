"""The twin of `SharedRepairQueue` (chapter 5): jobs at one machine of a fleet."""

import math
from collections import deque
from functools import partial
from typing import Any

import numpy as np
import simpy

import repairq
from repairq.simulation.fleet import Fleet
from repairq.simulation.laws import Law, law
from repairq.simulation.stability import served_by_fleet
from repairq.simulation.twin import TIE, Level, Observed, Process, Twin, sample_mean


def twin(
    model: "repairq.SharedRepairQueue",
    *,
    lifetime: Any = None,
    repair_time: Any = None,
    service_time: Any = None,
) -> Twin:
    life = law("lifetime", lifetime, model.failure_rate)
    repair = law("repair_time", repair_time, model.repair_rate)
    service = law("service_time", service_time, model.service_rate)
    fleet = Fleet(
        machines=model.machines, repairers=model.repairers, life=life, repair=repair
    )
    certain = fleet.twin().certain
    if life.fixed and repair.fixed:
        certain = ("mean_downtime", "availability", "unavailability")
    return Twin(
        run=partial(_run, model, (life, repair, service)),
        laws=(life, repair, service),
        queues=partial(served_by_fleet, fleet, 1, model.arrival_rate, service),
        certain=certain,
    )


def _run(
    model: "repairq.SharedRepairQueue",
    laws: tuple[Law, Law, Law],
    warmup: float,
    horizon: float,
    rng: np.random.Generator,
) -> Observed:
    """One replication. A job that a failure interrupts resumes where it stopped.

    It records, in order, our machine's `"downtime"`, each job's `"sojourn"`, and the
    `"jobs_at_failure"` and `"jobs_at_repair"`.
    """
    env = simpy.Environment()
    life, repair, service = (each.sampler(rng) for each in laws)
    gap = Law("a gap", rate=model.arrival_rate).sampler(rng)
    crew = simpy.Resource(env, model.repairers)
    jobs, down = Level(env, warmup), Level(env, warmup)
    arrivals: deque[float] = deque()
    names = ("downtime", "sojourn", "jobs_at_failure", "jobs_at_repair")
    samples: dict[str, list[float]] = {name: [] for name in names}
    job_came, repaired = env.event(), env.event()
    fails_at = math.inf

    def record(name: str, value: float) -> None:
        if env.now >= warmup:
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
            while env.now + work > fails_at * (1 + TIE):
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
