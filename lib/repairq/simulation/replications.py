"""Run a model's twin several times over, on independent random streams."""

import inspect
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from repairq import _HOME, _validate
from repairq._parallel import run_tasks
from repairq.simulation import fleet
from repairq.simulation.results import Simulation
from repairq.simulation.stability import check_long_run
from repairq.simulation.twin import Observed, Twin

_MODELS = {
    name: home.removeprefix("models.")
    for name, home in _HOME.items()
    if home.startswith("models.")
}


def _twin(model: object, options: dict[str, Any]) -> Twin:
    """The model's twin, found by name so that this layer never imports a solver."""
    names = [kind.__name__ for kind in type(model).__mro__ if kind.__name__ in _MODELS]
    if not names:
        raise ValueError(f"model must be one of {', '.join(_MODELS)}, got {model!r}")
    home = _MODELS[names[0]]
    build = getattr(fleet, home, None) or import_module(f"{__package__}.{home}").twin
    parameters = inspect.signature(build).parameters.values()
    known = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
    for name in options:
        _validate.choice(f"an option for {type(model).__name__}", name, known)
    return build(model, **options)


def _replicate(
    run: Callable[[np.random.Generator], Observed], rng: np.random.Generator
) -> tuple[Observed, bool]:
    """What a run saw, and whether it drew any random number."""
    before = repr(rng.bit_generator.state)
    return run(rng), repr(rng.bit_generator.state) != before


def simulate(
    model: object,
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

    The method is that of independent replications, which the foundations chapter
    teaches: each run gives one value of each measure, and their spread gives a
    Student's t interval. Such an interval is too narrow for an event that only one or
    two runs meet, and for times of infinite variance.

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
        with nearly fixed lifetimes need many lifetimes to fall out of step. With 0,
        the measures are averages over the first `horizon`; that is the default where
        nothing is repaired.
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
        take a number (a fixed time), a `PhaseType` or a `scipy.stats` distribution,
        frozen or of the newer kind. One that is negative with a probability above one
        in a million is refused; below that, it is cut off at 0. The API reference
        lists each twin's options.

    Raises
    ------
    UnstableError
        If a queue would grow for ever.
    ValueError
        If a time has an infinite mean. With ``warmup=0``, both are warnings.

    Warns
    -----
    UserWarning
        If a queue's mean length can be infinite, or if its load or capacity has to be
        estimated and the load is not clearly the smaller.

    References
    ----------
    Law and Kelton (2000). Simulation Modeling and Analysis.

    Examples
    --------
    >>> from repairq import MachineRepair, simulate
    >>> fleet = MachineRepair(machines=5, repairers=2, failure_rate=0.5, repair_rate=1)
    >>> run = simulate(fleet, horizon=1000, confidence=0.999, rng=1)
    >>> fleet.solve().mean_down in run.mean_down
    True
    """
    twin = _twin(model, options)
    horizon = _validate.positive("horizon", horizon)
    if warmup is None:
        warmup = horizon / 10 if twin.warms_up else 0.0
    warmup = _validate.non_negative("warmup", warmup)
    if warmup > 1e9 * horizon:
        raise ValueError(
            f"horizon is too short: the clock cannot time {horizon:g} after a warmup "
            f"of {warmup:g}"
        )
    confidence = _validate.fraction("confidence", confidence)
    replications = _validate.count("replications", replications)
    if replications < 2:
        raise ValueError(f"replications must be at least 2, got {replications}")
    generator = _validate.generator("rng", rng)
    try:
        streams = generator.spawn(replications)
    except TypeError:
        raise ValueError(
            f"rng must be a seed, or a generator that can spawn others, got {rng!r}"
        ) from None
    check_long_run(twin, required=warmup > 0)
    results = run_tasks(
        partial(_replicate, partial(twin.run, warmup, horizon)),
        streams,
        executor=executor,
        progress=progress,
        noun="replications",
    )
    runs, random = zip(*results, strict=True)
    certain = twin.certain if any(random) else None
    return Simulation(runs, confidence, certain, twin.greatest)
