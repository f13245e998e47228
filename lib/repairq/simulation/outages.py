"""Write the outage log of a simulated fleet, whose true rates are therefore known."""

import heapq
from typing import Any

import numpy as np
import pandas as pd

import repairq
from repairq import _validate
from repairq.simulation.laws import law

_MAX_FAILURES = 5_000_000


def simulate_outages(
    model: "repairq.MachineRepair",
    *,
    horizon: float,
    repair_time: Any = None,
    burst_share: float = 0.0,
    burst_size: int = 5,
    rng: np.random.Generator | int | None = None,
) -> pd.DataFrame:
    """Simulate a fleet from a start with all machines up, and list its outages.

    Faults strike each machine in a Poisson stream at the model's failure rate, and
    one that strikes a machine already down has no effect. The crew repairs in order
    of failure. The cost is linear in the number of faults. Chapter 12 uses such logs.

    Parameters
    ----------
    model
        A `MachineRepair` without spares.
    horizon
        The length of the log. Machines x failure rate x horizon may be up to five
        million.
    repair_time
        A number (a fixed time), a `PhaseType` or a `scipy.stats` distribution,
        in place of the model's exponential repair time.
    burst_share
        The share of faults that come from a common cause, such as a power cut. Each
        machine's failure rate stays that of the model.
    burst_size
        How many machines, picked at random, a common cause strikes at once; all of
        them in a smaller fleet.
    rng
        A seed or a NumPy generator.

    Returns
    -------
    pandas.DataFrame
        A row an outage, as `read_outages` takes it: ``machine``, ``failed`` and
        ``restored``, which is missing for an outage still open at the end.

    Examples
    --------
    >>> from repairq import MachineRepair, read_outages
    >>> fleet = MachineRepair(machines=20, repairers=3, failure_rate=0.1, repair_rate=1)
    >>> rows = simulate_outages(fleet, horizon=2000, rng=1)
    >>> round(read_outages(rows, machines=20).failure_rate, 2)
    0.1
    """
    if getattr(model, "spares", None) != 0:
        raise ValueError(f"model must be a MachineRepair without spares, got {model!r}")
    horizon = _validate.positive("horizon", horizon)
    if _validate.non_negative("burst_share", burst_share) > 1:
        raise ValueError(f"burst_share must be at most 1, got {burst_share!r}")
    machines = model.machines
    size = min(_validate.positive_count("burst_size", burst_size), machines)
    expected = machines * model.failure_rate * horizon
    _validate.within_limit(
        "the expected number of faults", int(min(expected, 1e18)), _MAX_FAILURES
    )
    rng = _validate.generator("rng", rng)
    work = law("repair_time", repair_time, model.repair_rate).sampler(rng)

    singles = rng.poisson(expected * (1 - burst_share))
    bursts = rng.poisson(expected * burst_share / size)
    times = horizon * np.append(rng.random(singles), rng.random(bursts).repeat(size))
    struck = np.concatenate(
        [rng.integers(machines, size=singles)]
        + [rng.choice(machines, size, replace=False) for _ in range(bursts)]
    )
    order = np.argsort(times, kind="stable")

    back_at: dict[int, float] = {}
    free_at = [0.0] * min(model.repairers or machines, machines)
    rows = []
    for now, machine in zip(times[order].tolist(), struck[order].tolist(), strict=True):
        if now > back_at.get(machine, -1.0):
            back_at[machine] = done = max(now, free_at[0]) + work()
            heapq.heapreplace(free_at, done)
            rows.append((machine + 1, now, done if done <= horizon else np.nan))
    frame = pd.DataFrame(rows, columns=["machine", "failed", "restored"])
    return frame.astype({"machine": int, "failed": float, "restored": float})
