"""`plan_workshop`: search, choose among the best few, and judge the choice afresh."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from repairq import _validate
from repairq._parallel import Progress
from repairq._solution import Array
from repairq.models.workshop import Workshop
from repairq.planning.workshop.result import WorkshopPlan, judged
from repairq.planning.workshop.search import Aim, Choice, Outcome, Search
from repairq.planning.workshop.trials import changed, simulated, solved
from repairq.simulation.stability import check_long_run
from repairq.simulation.twin import Twin
from repairq.simulation.workshop import shop

_RUNS, _FINALISTS = 8, 6
_STAGES = "searching", "choosing among the best", "judging the choice"
# Past so many states times moves in a cycle, a roster is quicker to simulate.
_WORK = 2e6


def _each(name: str, value: Any, size: int, noun: str, check: Any) -> Array:
    """A number, or a list of them, as one for each shift or make."""
    if not np.iterable(value) or isinstance(value, str):
        return np.full(size, check(name, value))
    _validate.vector(name, value, each=noun, length=size)
    return np.array([check(f"{name}[{i}]", x) for i, x in enumerate(value)])


def _pipelines(workshop: Workshop) -> Array:
    """Each make's mean number down if no position stood empty and no unit queued."""
    machines, failure, repair, _, lead = np.transpose(workshop.makes)
    return machines * failure * (lead + 1 / repair)


def _aim(workshop: Workshop, given: dict[str, Any]) -> Aim:
    """The targets, prices and limits that are `given`, checked."""
    lengths, crews = np.transpose(workshop.roster)
    machines, failure, repair, spares, _ = np.transpose(workshop.makes)

    def each(name: str, check: Any, default: Any) -> Array:
        noun, today = ("shift", crews) if "repairer" in name else ("make", spares)
        if name not in given:
            return np.broadcast_to(default, len(today))
        return _each(name, given[name], len(today), noun, check)

    downtime = each("downtime_cost", _validate.non_negative, 0.0)
    aimless = not (downtime.any() or "availability" in given)
    targets = np.array([math.inf, 0.01 if aimless else math.inf])
    if "availability" in given:
        share = _validate.fraction("availability", given["availability"])
        targets[0] = (1 - share) * machines.sum()
    if "shortage" in given:
        targets[1] = _validate.fraction("shortage", given["shortage"])
    priced = np.array(["repairer_cost" in given, "spare_cost" in given])
    if downtime.any() and not priced.any():
        raise ValueError("downtime_cost needs repairer_cost, spare_cost or both")
    wages = each("repairer_cost", _validate.positive, 1.0 * (not priced.any()))
    shelf = each("spare_cost", _validate.positive, 1.0 * (not priced.any()))
    ample = 100 + machines + 4 * _pipelines(workshop)
    stocks = each("max_spares", _validate.count, ample)
    hands = each("max_repairers", _validate.count, (machines + stocks).sum())
    high = np.append(hands, stocks).astype(int)
    held = np.repeat(~priced & priced.any(), [len(crews), len(spares)])
    low = np.minimum(np.append(crews, spares).astype(int) * held, high)
    high = np.where(held, low, high)
    if not high[: len(crews)].any():
        raise ValueError("max_repairers leaves no crew on any shift")
    # Whatever the stock, a crew with more work than it can do stops some machines.
    load, shares = machines @ (failure / repair), lengths / lengths.sum()
    crew = shares @ high[: len(crews)]
    if any([(load - crew) / max(failure / repair), 1 - crew / load] > targets):
        raise ValueError(
            f"the target is out of reach: the fleet has work for {load:.4g} repairers, "
            f"and the crew can be {crew:.4g} on average"
        )
    return Aim(np.append(wages * shares, shelf), downtime, targets, low, high)


def _start(workshop: Workshop, aim: Aim) -> tuple[Choice, Workshop]:
    """The best plan for a steady crew and one repair rate, spread over the shifts."""
    shifts, (lengths, _) = len(workshop.roster), np.transpose(workshop.roster)
    machines, failure, repair, _, _ = np.transpose(workshop.makes)
    load = machines * failure @ (1 / repair)
    steady = replace(workshop, repairers=1, repair_rate=machines @ failure / load)
    low, high = (
        np.append(max(round(np.average(x[:shifts], weights=lengths)), 1), x[shifts:])
        for x in (aim.low, aim.high)
    )
    prices = np.append(aim.prices[:shifts].sum(), aim.prices[shifts:])
    pooled = replace(aim, prices=prices, low=low, high=high)
    search = Search(pooled, partial(solved, steady), thorough=True)
    guess = np.append(load + math.sqrt(load), _pipelines(workshop)).astype(int)
    found = search.best(tuple(guess.clip(low, high).tolist()))
    open_share = np.average(aim.high[:shifts] > 0, weights=lengths)
    crew = math.ceil(found[0] / open_share - 1e-9)
    start = np.clip((crew,) * shifts + found[1:], aim.low, aim.high)
    return tuple(start.tolist()), changed(steady, found)


def _solvable(workshop: Workshop) -> bool:
    """Can plans like this one be solved, and quickly?"""
    machines, failure, repair, spares, lead = np.transpose(workshop.makes)
    lengths, crews = np.transpose(workshop.roster)
    if len(lengths) == 1 or len(machines) > 1:
        return len(lengths) == 1 and bool(np.ptp(repair) <= 1e-14 * repair[0])
    units, waits = (machines + spares).item(), bool(lead[0])
    speed = machines * failure + crews.max() * repair + (units / lead if waits else 0)
    states = 2000 + (units**2 / 2 if waits else units)
    return bool(states * (speed[0] * lengths.sum() + 50 * len(lengths)) <= _WORK)


def _timing(
    workshop: Workshop, nearest: Workshop, failures: int
) -> tuple[float, float]:
    """The warm-up and the length of each run of the search."""
    _, failure, repair, spares, lead = np.transpose(nearest.makes)
    steady, lap = nearest.solve(), (1 / failure + lead + 1 / repair).max()
    cycle = sum(length for length, _ in workshop.roster) * (len(workshop.roster) > 1)
    # New machines need some laps to fall out of step, and a long queue time to build.
    queue = min(steady.mean_waiting, spares.sum())
    warmup = 2 * lap + cycle + min(4 * queue**2, failures / 4) / steady.throughput
    horizon = max(failures / _RUNS / steady.throughput, 2 * warmup)
    return warmup, math.ceil(horizon / cycle) * cycle if cycle else horizon


def plan_workshop(
    workshop: Workshop,
    *,
    availability: float | None = None,
    shortage: float | None = None,
    repairer_cost: Any = None,
    spare_cost: Any = None,
    downtime_cost: Any = None,
    max_repairers: Any = None,
    max_spares: Any = None,
    lifetime: Any = None,
    repair_time: Any = None,
    lead_time: Any = None,
    failures: int = 40_000,
    confidence: float = 0.95,
    rng: np.random.Generator | int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> WorkshopPlan:
    """Choose the crew of each shift and the spares of each make.

    The plan is the cheapest found that meets every target given. Without prices, a
    spare costs 1, and so does a repairer who is always on duty. With no target and no
    cost of downtime, the target is ``shortage=0.01``. The search is local: it starts
    from the best plan for the nearest product form, and stops when no neighbouring
    crew, with its own best stock, does better. Chapter 14 teaches it.

    Plans are solved exactly where `Workshop.solve` can do that quickly, and otherwise
    simulated. The search then runs every plan on the same random numbers. Its best six
    meet again on longer runs, and the winner is judged on fresh ones, so its figures
    owe nothing to the luck that made it win.

    Parameters
    ----------
    workshop
        Its crew and stock count as today's. The lengths of its shifts are kept.
    availability, shortage
        Targets: the least mean share of positions that run, and the greatest share of
        time with any position empty. `ValueError` is raised if they are out of reach.
    repairer_cost, spare_cost, downtime_cost
        Per unit of time: of a repairer while on duty, of a spare, and of an empty
        position. The first may list a price for each shift, and the others one for each
        make. If only one of the first two is given, the other of crew and stock stays.
    max_repairers, max_spares
        Limits, or a list with one for each shift or make. A 0 keeps a shift closed. By
        default, a make's stock may reach 100, plus its machines, plus four times the
        number that a crew with no limit would leave down.
    lifetime, repair_time, lead_time
        Laws in place of the exponential ones, as for `simulate`.
    failures
        About how many failures to simulate for each plan of the search; a large fleet
        gets more. Four times as many halve the intervals, and take four times as long.
    confidence, rng, executor, progress
        As for `simulate`. The plan does not depend on the executor.

    References
    ----------
    Law and Kelton (2000). Simulation Modeling and Analysis, chapters 10 and 11.

    Examples
    --------
    >>> fleet = Workshop(12, 1, failure_rate=0.01, repair_rate=0.1, lead_time=48)
    >>> prices = {"repairer_cost": 70, "spare_cost": 20, "downtime_cost": 400}
    >>> best = plan_workshop(fleet, **prices).best
    >>> best.workshop.repairers, best.workshop.spares, round(best.cost.mean)
    (2, 12, 423)
    """
    if not isinstance(workshop, Workshop):
        raise ValueError(
            f"workshop must be a Workshop, got {_validate.brief(workshop)}"
        )
    options = {
        "availability": availability,
        "shortage": shortage,
        "repairer_cost": repairer_cost,
        "spare_cost": spare_cost,
        "downtime_cost": downtime_cost,
        "max_repairers": max_repairers,
        "max_spares": max_spares,
    }
    confidence = _validate.fraction("confidence", confidence)
    failures = _validate.positive_count("failures", failures)
    rng = _validate.generator("rng", rng)
    seeds = rng.integers(2**62, size=(3, 2 * _RUNS)).tolist()
    built = shop(workshop, lifetime, repair_time, lead_time)
    check_long_run(Twin(run=built.run, laws=sum(built.laws, ())), required=True)
    life, lead, repair = np.array([[law.mean for law in x] for x in built.laws]).T
    means = replace(
        workshop, failure_rate=1 / life, repair_rate=1 / repair, lead_time=lead
    )
    aim = _aim(means, {k: value for k, value in options.items() if value is not None})
    start, nearest = _start(means, aim)

    exact = lifetime is None and repair_time is None
    exact &= lead_time is None or len(workshop.roster) == 1
    exact &= _solvable(means) and _solvable(changed(means, start))
    trials: list[Callable[[Choice], Outcome]] = [cache(partial(solved, means))] * 3
    if not exact:
        warmup, horizon = _timing(workshop, nearest, failures)
        rounds = [(horizon, seeds[0][:_RUNS]), *((2 * horizon, x) for x in seeds[1:])]
        trials = [partial(simulated, built, warmup, *x, executor) for x in rounds]

    with Progress(progress) as line:

        def trial(stage: int, choice: Choice) -> Outcome:
            line.show(f"{_STAGES[stage]}: {len(search.tried)} plans tried")
            return trials[stage](choice)

        search = Search(aim, partial(trial, 0), thorough=exact)
        search.best(start)
        few = sorted(search.tried, key=search.rank)[:_FINALISTS]
        ranks = {x: aim.rank(x, trial(1, x), errors=2 * (not exact)) for x in few}
        best = min(few, key=ranks.__getitem__)
        today = (*(crew for _, crew in built.roster), *built.spares)
        fresh = {x: trial(2, x) for x in dict.fromkeys((*few, today))}

    least = aim.costs(best, fresh[best])
    judge = partial(judged, workshop, aim, least, confidence)
    choices = {x: judge(x, outcome) for x, outcome in fresh.items()}
    if choices[best].meets_target is False and ranks[best][0] > 1:
        found = choices[best]
        raise ValueError(
            "the target is out of reach: the nearest plan within the limits has an "
            f"availability of {found.availability.mean:.6g}, and is short for "
            f"{found.prob_shortage.mean:.3g} of the time"
        )
    rivals = sorted((choices[x] for x in few if x != best), key=lambda x: x.cost.mean)
    return WorkshopPlan(
        best=choices[best],
        today=choices[today],
        rivals=tuple(rivals),
        exact=exact,
        tried=len(search.tried),
    )
