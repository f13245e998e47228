"""Choose a crew and a stock of spares."""

from dataclasses import replace

import numpy as np

from repairq import _validate
from repairq.models.machine_repair import MachineRepair
from repairq.planning._decision import Decision, Limits
from repairq.planning._evidence import ByHistory, ByModel, crew_size
from repairq.planning._fleet import Fleet
from repairq.planning._goal import DEFAULT_SHORTAGE, Goal
from repairq.planning._outlook import Outlook
from repairq.planning._split import SplitFleet
from repairq.planning._uncertainty import at_level
from repairq.planning._wording import Wording
from repairq.planning.result import Advice, Plan
from repairq.records.outages import OutageLog
from repairq.records.posterior import FleetEstimate


def _advice(decision: Decision, outlook: Outlook, wording: Wording) -> Advice | None:
    if (choice := decision.advised) is None:
        return None
    stock = None
    if (history := decision.by_history) and decision.goal.shapes_stock:
        stock = history.cautious_stock(choice, decision.level, outlook.histories)
        stock = stock if stock in decision.stocks else None
    cost_interval, saving, saving_interval = outlook.money(choice)
    return Advice(
        repairers=crew_size(choice),
        spares=choice[1],
        basis=decision.basis,
        reason=wording.reason(choice),
        cautious_spares=stock,
        figures=outlook.candidate(choice),
        cost_interval=cost_interval,
        saving=saving,
        saving_interval=saving_interval,
        shortage_by_stock=outlook.by_stock(choice),
    )


def _with_intervals(result: Plan, decision: Decision, known: FleetEstimate) -> Plan:
    result = replace(
        result,
        failure_interval=known.failure_rate.interval(result.confidence),
        repair_interval=known.repair_rate.interval(result.confidence),
    )
    if decision.best is None:
        return result
    levels = (1 - result.confidence) / 2, (1 + result.confidence) / 2
    models = (at_level(Goal(), decision.model, known, level) for level in levels)
    good, bad = (ByModel(Goal(), model).candidate(decision.best) for model in models)
    return replace(
        result,
        availability_interval=(bad.availability, good.availability),
        shortage_interval=(good.prob_shortage, bad.prob_shortage),
    )


def _with_history(result: Plan, decision: Decision) -> Plan:
    """Add the check, and the stocks that suit today's fleet and crew."""
    goal, fleet, check = decision.goal, decision.fleet, decision.check
    if check is None:
        return result
    history = ByHistory(goal, fleet)
    crew, size = decision.today[0], fleet.model.machines
    needed = max(goal.stock_for(check.observed_pmf, size), history.least_stock(crew))
    rule = goal if goal.shapes_stock else Goal(shortage=DEFAULT_SHORTAGE)
    return replace(
        result,
        check=check,
        observed_spares=needed if history.prompt((crew, 0)) else None,
        model_spares=rule.stock_for(check.predicted_pmf, size),
    )


def plan(
    source: OutageLog | FleetEstimate | MachineRepair,
    *,
    repairers: int | None = None,
    spares: int | None = None,
    hands_on: float | str | None = None,
    grow: float = 0,
    availability: float | None = None,
    shortage: float | None = None,
    downtime: float | None = None,
    quantile: float = 0.95,
    mission: float | None = None,
    survival: float | None = None,
    repairer_cost: float | None = None,
    spare_cost: float | None = None,
    downtime_cost: float | None = None,
    max_repairers: int | None = None,
    max_spares: int | None = None,
    confidence: float = 0.9,
    rng: np.random.Generator | int | None = None,
) -> Plan:
    """Choose a crew and a stock of spares for a fleet.

    With costs, the plan is the cheapest that meets every target given. Without, it
    has the fewest spares that can meet them, and then the fewest repairers. With no
    target and no cost of downtime, the target is ``shortage=0.01``.

    That choice is the model's, `Plan.best`. The recommendation is `Plan.advice`. From
    a log, it adds whatever crew and stock the log's own failures and work ask for, when
    `OutageLog.replay` runs them again. With a crew, it also has a margin for error in
    the rates: it starts from `Plan.cautious`, and averages costs. There is none from
    fewer than ten failures or repairs, or if a log calls for a crew or stock of more
    than twice the machines plus two. A log gets advice on the stock alone, unless it
    comes with a hands-on time, or with a crew that it does not contradict. Chapter 3
    teaches the search, and chapter 12 the rest.

    The search is exact within its limits. It uses bisection, or branch and bound for
    costs, and solves some hundreds or thousands of fleets. Probabilities come from
    4,000 posterior draws, so their standard error is below 0.01; for a mission, from
    200 of them, and below 0.04. `TooLargeError` is raised past a million machines,
    or ten million spares.

    Parameters
    ----------
    source
        An outage log, which is also used to check the model; a fleet with estimated
        rates, which are taken at their posterior means; or one with known rates. A
        fleet's crew and stock count as today's.
    repairers, spares
        The crew at work, and the stock held, while a log was kept.
    hands_on
        The mean hands-on time of a repair, in the log's unit or as a text such as
        ``"90min"``. The rest of a downtime is a wait that needs no repairer, as in
        `Workshop`, and any queue for the crew. A log's work column does the same.
    grow
        Plan for a fleet that is larger by this share: 0.3 for 30% more machines.
    availability
        Target: the least mean share of positions that run.
    shortage
        Target: the greatest share of time with more units down than spares.
    downtime, quantile
        Target: this `quantile` of downtimes end within `downtime`, with repairs in
        order of failure.
    mission, survival
        Target: starting with all units up, there is no shortage for the time
        `mission` with probability `survival`, by default 0.95. It is the only target
        for a fleet with ``repair_rate=0``.
    repairer_cost, spare_cost, downtime_cost
        The cost of a repairer, of a spare and of an empty position, each per unit of
        time. If only one of the first two is given, the other of crew and stock
        stays as it is today, as far as its limit allows.
    max_repairers, max_spares
        The limits of the search. By default the crew has none, and the stock goes up
        to 100 more than the machines plus twice the number of repairers that they
        would keep busy, or with no repair twice the failures expected in the mission.
    confidence
        The probability of each credible interval. The cautious plan meets the target
        with the rates at this quantile, and the cautious stock suits this share of
        resampled histories.
    rng
        A seed or a NumPy generator, for the posterior draws and the bootstrap.

    References
    ----------
    Land, A. H. and Doig, A. G. (1960). An automatic method of solving discrete
    programming problems. *Econometrica* 28(3), 497-520.

    Carlstein, E. (1986). The use of subseries values for estimating the variance of a
    general statistic from a stationary sequence. *Annals of Statistics* 14(3),
    1171-1179.

    Examples
    --------
    >>> fleet = MachineRepair(machines=40, failure_rate=0.05, repair_rate=1)
    >>> best = plan(fleet, shortage=0.01).best
    >>> best.repairers, best.spares
    (5, 6)
    >>> best = plan(fleet, repairer_cost=50, spare_cost=5, downtime_cost=200).best
    >>> best.repairers, best.spares
    (3, 9)
    >>> drives = MachineRepair(machines=180, failure_rate=1 / 250_000, repair_rate=0)
    >>> best = plan(drives, mission=8760, survival=0.95).best
    >>> best.spares, round(best.survival, 5)
    (11, 0.97206)
    """
    asked = goal = Goal(
        availability=availability,
        shortage=shortage,
        downtime=downtime,
        quantile=quantile,
        mission=mission,
        survival=survival,
        repairer_cost=repairer_cost,
        spare_cost=spare_cost,
        downtime_cost=downtime_cost,
    )
    fleet = Fleet.checked(source, repairers, spares, hands_on)
    if fleet.stock_only:
        # No crew is chosen, so wages play no part.
        idle = goal.downtime_cost if goal.spare_cost else None
        goal = replace(goal, repairer_cost=None, downtime_cost=idle)
    default = not (goal.has_target or goal.downtime_cost)
    if default:
        asked, goal = (replace(g, shortage=DEFAULT_SHORTAGE) for g in (asked, goal))
    confidence = _validate.fraction("confidence", confidence)
    grow = _validate.non_negative("grow", grow)
    generator = _validate.generator("rng", rng)
    limits = Limits(max_repairers, max_spares)
    decision = Decision(fleet, goal, limits, confidence, grow)
    backtest, verdict = decision.backtest()
    outlook = Outlook(decision, verdict == "missed", generator)
    model, wording = decision.model, Wording(decision, default, asked)
    lead = model.waits / model.repair_rate if isinstance(model, SplitFleet) else None
    result = Plan(
        advice=_advice(decision, outlook, wording),
        backtest=backtest,
        backtest_verdict=verdict,
        conflict=wording.conflict(),
        goal=wording.goal(),
        assumptions=wording.assumptions(lead),
        best=outlook.modelled(decision.best) if decision.best else None,
        cautious=outlook.modelled(decision.cautious) if decision.cautious else None,
        current=outlook.candidate(decision.today),
        at_edge=bool(decision.edges()),
        machines=model.machines,
        failure_rate=model.failure_rate,
        repair_rate=model.repair_rate,
        lead_time=lead,
        confidence=confidence,
        _goal=asked,
        _candidates=tuple(map(outlook.candidate, outlook.compared())),
    )
    result = _with_history(result, decision)
    summary, warnings = wording.paragraphs(result)
    if fleet.stock_only and fleet.estimate:
        # The model's own choices always have a crew, though the advice has none.
        decision = Decision(Fleet(fleet.estimate), asked, limits, confidence, grow)
        modelled = Outlook(decision, False, generator).modelled
        best, cautious = (c and modelled(c) for c in (decision.best, decision.cautious))
        result = replace(result, best=best, cautious=cautious)
    if decision.estimate:
        result = _with_intervals(result, decision, decision.estimate)
    return replace(result, summary=summary, warnings=warnings)
