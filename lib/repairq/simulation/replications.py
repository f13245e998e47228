"""Run a model's twin several times over, on independent random streams."""

import inspect
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from repairq import _validate
from repairq._parallel import run_tasks
from repairq.simulation._tools import Observed
from repairq.simulation.results import Simulation

# Looked up by name, so that this layer never imports a solver.
_TWINS = {
    "ColdStandby": "cold_standby",
    "GeneralRepair": "general_repair",
    "MachineRepair": "machine_repair",
    "RoutedQueues": "routed_queues",
    "SharedRepairQueue": "shared_repair_queue",
    "UnreliableBuffer": "unreliable_buffer",
    "UnreliableServers": "unreliable_servers",
}


def _twin(model: object) -> Callable[..., Observed]:
    for kind in type(model).__mro__:
        if kind.__name__ in _TWINS:
            return import_module(f"repairq.simulation.{_TWINS[kind.__name__]}").run
    raise ValueError(f"model must be one of {', '.join(_TWINS)}, got {model!r}")


def simulate(
    model: Any,
    *,
    horizon: float,
    replications: int = 10,
    warmup: float | None = None,
    confidence: float = 0.95,
    rng: np.random.Generator | int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Simulation:
    """Simulate a model event by event, and estimate its measures with intervals.

    Parameters
    ----------
    model
        Any of the library's models.
    horizon
        How long each replication is observed, in the model's unit of time.
    replications
        The number of independent runs, at least 2.
    warmup
        Time simulated and discarded before observing; by default a tenth of
        `horizon`. Every run starts with all machines new and no jobs, so machines
        with nearly fixed lifetimes need many lifetimes to fall out of step.
    confidence
        The confidence level of the intervals.
    rng
        A seed or a NumPy generator.
    executor
        Where to run the replications. The numbers are those of a serial run.
    progress
        Whether to count finished runs on stderr; by default, only when slow.
    options
        Further keywords, for departures from the model. `lifetime` and `repair_time`
        take a number (a fixed time), a `PhaseType` or a frozen `scipy.stats`
        distribution. The API reference lists each twin's options.

    Examples
    --------
    >>> from repairq import MachineRepair, simulate
    >>> fleet = MachineRepair(machines=5, repairers=2, failure_rate=0.5, repair_rate=1)
    >>> run = simulate(fleet, horizon=1000, confidence=0.999, rng=1)
    >>> fleet.solve().mean_down in run.mean_down
    True
    """
    run = _twin(model)
    horizon = _validate.positive("horizon", horizon)
    warmup = (
        horizon / 10 if warmup is None else _validate.non_negative("warmup", warmup)
    )
    if warmup > 1e9 * horizon:
        raise ValueError(
            f"horizon is too short: the clock cannot time {horizon:g} after a warmup "
            f"of {warmup:g}"
        )
    confidence = _validate.fraction("confidence", confidence)
    replications = _validate.count("replications", replications)
    if replications < 2:
        raise ValueError(f"replications must be at least 2, got {replications}")
    parameters = inspect.signature(run).parameters.values()
    known = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
    for name in options:
        _validate.choice(f"an option for {type(model).__name__}", name, known)
    try:
        streams = np.random.default_rng(rng).spawn(replications)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a seed, 0 or more, or a NumPy generator, got {rng!r}"
        ) from None
    runs = run_tasks(
        partial(run, model, warmup, horizon, **options),
        streams,
        executor=executor,
        progress=progress,
        noun="replications",
    )
    return Simulation(runs, confidence)
