"""The twin of `GeneralRepair`: a fleet with one repairer and any repair times."""

from dataclasses import replace
from typing import Any

import numpy as np

from repairq.simulation._tools import Observed, sampler
from repairq.simulation.machine_repair import run_fleet


def run(
    model: Any,
    warmup: float,
    horizon: float,
    rng: np.random.Generator,
    *,
    lifetime: Any = None,
    repair_time: Any = None,
) -> Observed:
    """One replication. It records each `"downtime"` and `"wait"`."""
    law = model.repair_time if repair_time is None else repair_time
    seen = run_fleet(
        warmup,
        horizon,
        rng,
        machines=model.machines,
        repairers=1,
        life=sampler("lifetime", lifetime, rng, rate=model.failure_rate),
        work=sampler("repair_time", law, rng),
    )
    measures = {k: v for k, v in seen.measures.items() if k != "prob_shortage"}
    return replace(seen, measures=measures)
