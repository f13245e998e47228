"""The twin of `ColdStandby`: one unit works, the rest stand by or await repair."""

import math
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
) -> Observed:
    """One replication. It records each failed unit's `"wait"` and `"downtime"`."""
    env = simpy.Environment()
    life = sampler("lifetime", model.lifetime if lifetime is None else lifetime, rng)
    work = sampler(
        "repair_time", model.repair_time if repair_time is None else repair_time, rng
    )
    units = math.inf if model.units is None else model.units
    shelf = simpy.Container(env, init=units)
    repairer = simpy.Resource(env, 1)
    down = Level(env, warmup)
    waits: list[float] = []
    downtimes: list[float] = []

    def mend() -> Process:
        failed = env.now
        down.add(1)
        with repairer.request() as turn:
            yield turn
            started = env.now
            yield env.timeout(work())
        down.add(-1)
        if model.units is not None:
            shelf.put(1)
        if env.now > warmup:
            waits.append(started - failed)
            downtimes.append(env.now - failed)

    def position() -> Process:
        while True:
            if model.units is not None:
                yield shelf.get(1)
            yield env.timeout(life())
            env.process(mend())

    env.process(position())
    env.run(until=warmup + horizon)

    pmf = down.pmf()
    n = np.arange(len(pmf))
    unavailability = pmf @ (n >= units)
    measures = {
        "availability": 1 - unavailability,
        "unavailability": unavailability,
        "mean_down": down.mean(),
        "mean_waiting": pmf @ np.maximum(n - 1, 0),
        "throughput": len(downtimes) / horizon,
        "mean_downtime": sample_mean(downtimes, "finished repair"),
        "mean_wait": np.mean(waits),
        "prob_wait": np.mean(np.array(waits) > 0),
        "utilization": pmf[1:].sum(),
    }
    samples = {"downtime": np.array(downtimes), "wait": np.array(waits)}
    return Observed(measures, pmf, samples)
