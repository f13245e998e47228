"""A plan in plain sentences."""

import math

from repairq._solution import format_number
from repairq.planning._goal import Goal
from repairq.planning._uncertainty import DRAWS
from repairq.planning.result import Candidate, Plan
from repairq.records._messages import counted
from repairq.records._statistics import FEWEST_EVENTS
from repairq.records.posterior import FleetEstimate


def _number(value: float) -> str:
    return format_number(value, 3)


def percent(share: float) -> str:
    """To three digits, or to as many as show two of the gap to 100%."""
    if 0 < share < 1e-6:
        return "below 0.0001%"
    gap = max(1 - share, 1e-10)
    digits = max(3, 1 - math.floor(math.log10(gap)))
    return f"{100 * share:.{digits}g}%"


def _count(count: int, noun: str) -> str:
    return counted(count, noun) if count else f"no {noun}s"


def _choice(candidate: Candidate) -> str:
    stock = _count(candidate.spares, "spare")
    if candidate.repairers is None:
        return f"{stock}, with no limit on repairers"
    return f"{_count(candidate.repairers, 'repairer')} and {stock}"


def _chance(probability: float) -> str:
    # Two digits are all that the draws support.
    if not 20 / DRAWS < probability < 1 - 20 / DRAWS:
        return "above 99%" if probability > 0.5 else "below 1%"
    return f"{probability:.0%}"


def _time(value: float, unit: str | None) -> str:
    return f"{_number(value)} {unit or 'time units'}"


def describe(goal: Goal, default: bool, unit: str | None) -> str:
    """The goal as a phrase."""
    targets = []
    if goal.availability:
        targets.append(f"availability is at least {100 * goal.availability:.10g}%")
    if goal.shortage:
        share = f"{100 * goal.shortage:.10g}%"
        targets.append(f"the fleet is short of machines at most {share} of the time")
    if goal.downtime:
        share, limit = f"{100 * goal.quantile:.10g}%", _time(goal.downtime, unit)
        targets.append(f"{share} of downtimes end within {limit}")
    if not goal.has_costs:
        text = "the fewest spares, and then the fewest repairers,"
    elif goal.repairer_cost and goal.spare_cost:
        text = "the cheapest crew and stock"
    elif goal.spare_cost:
        text = "the cheapest stock for today's crew"
    else:
        text = "the cheapest crew for today's stock"
    if targets:
        text += " such that " + " and ".join(targets)
    return text + (" (the default target)" if default else "")


def _measures(candidate: Candidate, goal: Goal, unit: str | None) -> str:
    parts = [
        f"availability {percent(candidate.availability)}",
        f"a shortage {percent(candidate.prob_shortage)} of the time",
    ]
    if goal.downtime:
        limit = _time(candidate.downtime_quantile, unit)
        parts.append(f"{100 * goal.quantile:.10g}% of downtimes within {limit}")
    if candidate.cost is not None:
        per = unit.removesuffix("s") if unit else "unit time"
        parts.append(f"a cost of {format_number(candidate.cost)} per {per}")
    return f"{', '.join(parts[:-1])} and {parts[-1]}"


def impossible(plan: Plan, utmost: Candidate, unit: str | None) -> str:
    """Why no plan meets the target. `utmost` is the nearest that one comes."""
    goal = plan._goal
    floor = -math.log1p(-goal.quantile) / plan.repair_rate
    if goal.downtime and goal.downtime < floor:
        return (
            f"No plan can meet the target. Even with no waiting, it takes "
            f"{_time(floor, unit)} to finish {100 * goal.quantile:.10g}% of repairs: "
            "only faster repairs would help."
        )
    crew = "any number of repairers"
    if utmost.repairers is not None:
        crew = _count(utmost.repairers, "repairer")
    text = (
        f"No plan within the limits on crew and stock meets the target. With {crew} "
        f"and {_count(utmost.spares, 'spare')}, the model gives "
        f"{_measures(utmost, goal, unit)}."
    )
    if goal.has_costs and not goal.spare_cost:
        text += " The stock was kept as it is, because a spare was given no price."
    if goal.has_costs and not goal.repairer_cost and utmost.repairers is not None:
        text += " The crew was kept as it is, because a repairer was given no price."
    return text


def _work(plan: Plan) -> float:
    return plan.machines * plan.failure_rate / plan.repair_rate


def swamped(plan: Plan) -> bool:
    """Is today's crew too small to keep a full fleet running, whatever the stock?"""
    return _work(plan) >= (plan.current.repairers or math.inf)


def _disagreement(plan: Plan) -> list[str]:
    if plan.check is None or plan.check.agrees:
        return []
    return [" ".join(["The log disagrees with the model.", *plan.check.findings])]


def _history(plan: Plan) -> str:
    assert plan.check and plan.observed_spares is not None
    assert plan.model_spares is not None
    rule = "" if plan._goal.shapes_stock else ", to be short at most 1% of the time"
    if plan._goal.spare_cost and plan._goal.downtime_cost:
        rule = " at these prices"
    changed = plan.best and plan.current.repairers not in (None, plan.best.repairers)
    lead = "With today's crew, the" if changed else "The"
    text = (
        f"{lead} log's own history needed {_count(plan.observed_spares, 'spare')}"
        f"{rule}; the model's version of that history needs "
        f"{plan.model_spares or 'none'}."
    )
    # The plan's own figure for today's crew may be higher, and that needs a word.
    crew = plan.current.repairers or (plan.best and plan.best.repairers)
    met = [c.spares for c in plan._candidates if c.repairers == crew and c.meets_target]
    if not plan._goal.has_costs and min(met, default=0) > plan.model_spares:
        text += " Neither counts the failures of the spares themselves, as a plan does."
    stock = plan.best.spares if plan.best else plan.model_spares
    larger = plan.observed_spares > max(plan.model_spares, stock)
    if larger and not plan.check.agrees and not swamped(plan):
        text += (
            f" If the future is like the log, hold {plan.observed_spares:,}: with "
            f"{stock or 'none'}, the fleet would have been short "
            f"{percent(plan.check.observed_pmf[stock + 1 :].sum())} of the time."
        )
    return text


def _recommendation(plan: Plan, best: Candidate, unit: str | None) -> list[str]:
    doubted = plan.check is not None and not plan.check.agrees
    lead = "The model alone would choose" if doubted else "Recommended:"
    texts = [
        f"{lead} {_choice(best)}, for {_measures(best, plan._goal, unit)}.",
    ]
    others = [
        item
        for item in plan._candidates
        if item.repairers == plan.current.repairers != best.repairers
        and item.repairers is not None
    ]
    if others and plan._goal.has_target:
        stocks = [item.spares for item in others if item.meets_target]
        texts[0] += f" With today's crew of {plan.current.repairers:,}, " + (
            f"the target needs {_count(min(stocks), 'spare')}."
            if stocks and not plan._goal.has_costs
            else f"the target {'can also' if stocks else 'cannot'} be met."
        )
    today = plan.current
    if today.cost is not None and today != best and plan._goal.downtime_cost:
        cost = format_number(today.cost)
        texts[0] += f" Today's crew and stock cost {cost}."
    if best.prob_target is not None:
        texts.append(
            "The rates are estimates. If the model holds, the probability that this "
            f"plan meets the target is {_chance(best.prob_target)}."
        )
        cautious = plan.cautious
        if cautious and cautious != best and cautious.prob_target is not None:
            chance = _chance(cautious.prob_target)
            texts[-1] += f" With {_choice(cautious)}, it is {chance}."
        elif cautious is None:
            level = percent(plan.confidence)
            texts[-1] += f" No plan in the search is safe at the {level} level."
    return texts


def write(
    plan: Plan,
    *,
    failure: str | None,
    edges: list[str],
    estimate: FleetEstimate | None,
    unit: str | None,
) -> dict[str, tuple[str, ...]]:
    """The plan's `summary` and `warnings`. `failure` says why there is no best."""
    opening = _disagreement(plan)
    history = [_history(plan)] if plan.check else []
    summary = [*opening, *(history if opening else []), f"Goal: {plan.goal}."]
    warnings = [*opening, *([failure] if failure else [])]
    if plan.best:
        summary += _recommendation(plan, plan.best, unit)
        warnings += [
            f"The plan lies on the edge of the search, at {edge}; a better one may "
            "lie beyond it."
            for edge in edges
        ]
        if not plan._goal.has_target and plan.best.availability < 0.5:
            warnings.append(
                "The cheapest plan leaves most of the fleet down. Check that all "
                "costs are for the same unit of time as the rates."
            )
    summary += [*([failure] if failure else []), *([] if opening else history)]
    if plan.check and plan.current.repairers is None:
        warnings.append(
            "Today's crew was not given, so any waiting in the log counts as repair "
            "time. Read a number of repairers as outages in hand at once, which may "
            "be more than the people needed."
        )
    if plan.check and swamped(plan):
        work = _number(_work(plan))
        warnings.append(
            f"Today's crew cannot keep up: a full fleet makes work for {work} "
            "repairers. The stock that history needed mostly measures the backlog, "
            "which would swallow any spares unless the crew grows."
        )
    if estimate:
        events = min(estimate.failure_rate.events, estimate.repair_rate.events)
        if events < FEWEST_EVENTS:
            warnings.append(
                f"A rate rests on only {_count(events, 'event')}: it is rough, and "
                "the model cannot be fully checked."
            )
    return {"summary": tuple(summary), "warnings": tuple(warnings)}
