"""Choose a crew and a stock of spares."""

import math
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from repairq import _validate
from repairq.models.machine_repair import MachineRepair
from repairq.planning import _wording
from repairq.planning._goal import DEFAULT_SHORTAGE, Goal
from repairq.planning._search import Choice, Search
from repairq.planning._uncertainty import Uncertainty
from repairq.planning.result import Candidate, Plan
from repairq.records._downtime import OrderedDowntime
from repairq.records.check import check_model
from repairq.records.outages import OutageLog
from repairq.records.posterior import FleetEstimate

_MAX_MACHINES = 1_000_000
_MAX_SEARCHED = 10_000_000
# More repairers than a fleet can have units: the crew with no limit.
_UNLIMITED = 10**9


def _fleet(
    source: Any, repairers: int | None
) -> tuple[MachineRepair, FleetEstimate | None]:
    """Today's fleet at its given or likeliest rates, and the estimates if any."""
    if not isinstance(source, OutageLog | FleetEstimate | MachineRepair):
        raise ValueError(
            "source must be an OutageLog, a FleetEstimate or a MachineRepair, "
            f"got a {type(source).__name__}"
        )
    _validate.within_limit("the number of machines", source.machines, _MAX_MACHINES)
    if isinstance(source, OutageLog):
        crew = _UNLIMITED if repairers is None else repairers
        source = FleetEstimate.from_log(source, repairers=crew)
    elif repairers is not None:
        raise ValueError(
            f"repairers is the crew of a log, but a {type(source).__name__} has its "
            f"own; got {repairers!r}"
        )
    if isinstance(source, FleetEstimate):
        return source.plug_in(), source
    return source, None


def _ranges(
    goal: Goal, model: MachineRepair, max_repairers: Any, max_spares: Any
) -> tuple[range, range]:
    """The crews and the stocks to search. One with no price stays as it is."""
    if max_spares is None:
        load = model.machines * model.failure_rate / model.repair_rate
        max_spares = int(min(model.machines + 2 * load + 100, _MAX_SEARCHED))
    max_spares = _validate.count("max_spares", max_spares)
    _validate.within_limit("max_spares", max_spares, _MAX_SEARCHED)
    stocks = range(max_spares + 1)
    if goal.has_costs and not goal.spare_cost:
        stocks = range(model.spares, model.spares + 1)
    # One more than can ever be busy, so that the default is never an edge.
    crews = range(1, model.machines + stocks[-1] + 2)
    if max_repairers is not None:
        crews = crews[: _validate.positive_count("max_repairers", max_repairers)]
    if goal.has_costs and not goal.repairer_cost:
        crews = range(model.repairers, model.repairers + 1)
    return crews, stocks


def _candidate(
    goal: Goal, fleet: MachineRepair, doubt: Uncertainty | None, choice: Choice
) -> Candidate:
    model = replace(fleet, repairers=choice[0], spares=choice[1])
    solution = model.solve()
    limited = model.repairers != _UNLIMITED
    priced = goal.has_costs and (limited or not goal.repairer_cost)
    empty = model.machines * solution.unavailability
    cost = goal.cost(*choice, empty) if priced else None
    return Candidate(
        repairers=model.repairers if limited else None,
        spares=model.spares,
        cost=None if cost is None else _validate.non_negative("the total cost", cost),
        availability=solution.availability,
        unavailability=solution.unavailability,
        prob_shortage=solution.prob_shortage,
        utilization=solution.utilization if limited else None,
        mean_downtime=solution.mean_downtime,
        downtime_quantile=OrderedDowntime(model, solution).ppf(goal.quantile),
        meets_target=goal.met(model, solution) if goal.has_target else None,
        prob_target=doubt.prob_met(goal, model) if doubt and goal.has_target else None,
    )


def _alternatives(
    goal: Goal, search: Search, best: Choice, today: int, crews: range, stocks: range
) -> set[Choice | None]:
    """The best stock for some other crews, and the best crew with other stocks."""
    crew, stock = best
    if goal.has_costs:
        step = max(math.isqrt(crew) // 4, 1)
        others = [crew + i * step for i in (-2, -1, 1, 2)]
    else:
        smallest = search.smallest_crew(crews, stocks)
        others = np.linspace(smallest, crew, 6).round().astype(int).tolist()
    tried = {k for k in others if k in crews} | ({today} - {_UNLIMITED})
    found = {search.best(range(k, k + 1), stocks) for k in tried}
    return found | {(crew, s) for s in (stock - 1, stock + 1) if s in stocks}


def _intervals(
    estimate: FleetEstimate, doubt: Uncertainty, best: Choice | None, confidence: float
) -> dict[str, Any]:
    found = {
        "failure_interval": estimate.failure_rate.interval(confidence),
        "repair_interval": estimate.repair_rate.interval(confidence),
    }
    if best:
        model = replace(estimate.plug_in(), repairers=best[0], spares=best[1])
        levels = (1 - confidence) / 2, (1 + confidence) / 2
        good, bad = (doubt.at_level(model, level).solve() for level in levels)
        found["availability_interval"] = bad.availability, good.availability
        found["shortage_interval"] = good.prob_shortage, bad.prob_shortage
    return found


def _history(log: OutageLog, repairers: int | None, goal: Goal) -> dict[str, Any]:
    check = check_model(log, repairers=repairers)
    rule = goal if goal.shapes_stock else Goal(shortage=DEFAULT_SHORTAGE)
    return {
        "check": check,
        "observed_spares": rule.stock_for(check.observed_pmf, log.machines),
        "model_spares": rule.stock_for(check.predicted_pmf, log.machines),
    }


def plan(
    source: OutageLog | FleetEstimate | MachineRepair,
    *,
    repairers: int | None = None,
    availability: float | None = None,
    shortage: float | None = None,
    downtime: float | None = None,
    quantile: float = 0.95,
    repairer_cost: float | None = None,
    spare_cost: float | None = None,
    downtime_cost: float | None = None,
    max_repairers: int | None = None,
    max_spares: int | None = None,
    confidence: float = 0.9,
    rng: np.random.Generator | int | None = None,
) -> Plan:
    """Choose a crew and a stock of spares for a `MachineRepair` fleet.

    With costs, the plan is the cheapest that meets every target given. Without, it
    has the fewest spares that can meet them, and then the fewest repairers. With no
    target and no cost of downtime, the target is ``shortage=0.01``.

    The search is exact within its limits. It uses bisection, or branch and bound for
    costs, and solves some hundreds or thousands of fleets. Probabilities come from
    4,000 posterior draws, so their standard error is below 0.01. `TooLargeError` is
    raised past a million machines, or ten million spares.

    Parameters
    ----------
    source
        An outage log, which is also used to check the model; a fleet with estimated
        rates; or one with known rates. A fleet's crew and stock count as today's.
    repairers
        The crew at work while a log was kept. With None, for no limit, any waiting
        in the log counts as repair time.
    availability
        Target: the least mean share of positions that run.
    shortage
        Target: the greatest share of time with more units down than spares.
    downtime, quantile
        Target: this `quantile` of downtimes end within `downtime`, with repairs in
        order of failure.
    repairer_cost, spare_cost, downtime_cost
        The cost of a repairer, of a spare and of an empty position, each per unit of
        time. If only one of the first two is given, the other of crew and stock
        stays as it is today.
    max_repairers, max_spares
        The limits of the search. By default the crew has none, and the stock goes up
        to 100 more than the machines plus twice the number of repairers that they
        would keep busy.
    confidence
        The probability of each credible interval. The cautious plan meets the target
        with the ratio of the rates, and the mean repair time, at this quantile.
    rng
        A seed or a NumPy generator, for the posterior draws.

    Examples
    --------
    >>> fleet = MachineRepair(machines=40, failure_rate=0.05, repair_rate=1)
    >>> best = plan(fleet, shortage=0.01).best
    >>> best.repairers, best.spares
    (5, 6)
    >>> best = plan(fleet, repairer_cost=50, spare_cost=5, downtime_cost=200).best
    >>> best.repairers, best.spares
    (3, 9)
    """
    goal = Goal(
        availability=availability,
        shortage=shortage,
        downtime=downtime,
        quantile=quantile,
        repairer_cost=repairer_cost,
        spare_cost=spare_cost,
        downtime_cost=downtime_cost,
    )
    default = not (goal.has_target or goal.downtime_cost)
    if default:
        goal = replace(goal, shortage=DEFAULT_SHORTAGE)
    confidence = _validate.fraction("confidence", confidence)
    model, estimate = _fleet(source, repairers)
    crews, stocks = _ranges(goal, model, max_repairers, max_spares)
    log = source if isinstance(source, OutageLog) else None
    unit = log.time_unit if log else None
    doubt = Uncertainty(estimate, rng) if estimate else None
    candidate = cache(partial(_candidate, goal, model, doubt))

    search = Search(goal, model)
    best, cautious = search.best(crews, stocks), None
    today = model.repairers, model.spares
    edges = []
    if best:
        shown = _alternatives(goal, search, best, model.repairers, crews, stocks)
        if best[0] == crews[-1] and (goal.repairer_cost or not goal.has_costs):
            edges.append(f"its largest crew, {best[0]:,}")
        if best[1] == stocks[-1] and (goal.spare_cost or not goal.has_costs):
            edges.append(f"its largest stock, {best[1]:,}")
        if doubt and goal.has_target:
            strict = Search(goal, model, doubt.at_level(model, confidence))
            sure = (candidate(best).prob_target or 0) >= confidence
            cautious = best if sure else strict.best(crews, stocks)
    else:
        crew, stock = search.nearest(crews, stocks)
        utmost = _UNLIMITED if crew > model.machines + stock else crew, stock
        shown = {utmost}

    result = Plan(
        goal=_wording.describe(goal, default, unit),
        best=candidate(best) if best else None,
        cautious=candidate(cautious) if cautious else None,
        current=candidate(today),
        at_edge=bool(edges),
        machines=model.machines,
        failure_rate=model.failure_rate,
        repair_rate=model.repair_rate,
        confidence=confidence,
        **(_intervals(estimate, doubt, best, confidence) if estimate and doubt else {}),
        **(_history(log, repairers, goal) if log else {}),
        _goal=goal,
        _candidates=tuple(
            map(candidate, sorted(filter(None, shown | {best, cautious, today})))
        ),
    )
    failure = None if best else _wording.impossible(result, candidate(utmost), unit)
    texts: dict[str, Any] = _wording.write(
        result, failure=failure, edges=edges, estimate=estimate, unit=unit
    )
    return replace(result, **texts)
