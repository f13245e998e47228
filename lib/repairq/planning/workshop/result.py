"""What `plan_workshop` returns."""

import math
from dataclasses import dataclass

from scipy.special import stdtrit

from repairq._estimate import Estimate
from repairq._solution import Array, format_number, html_table
from repairq.models.workshop import Workshop
from repairq.planning.workshop.search import Aim, Choice, Outcome
from repairq.planning.workshop.trials import changed
from repairq.simulation.results import Simulation
from repairq.simulation.twin import Observed

_VERDICTS = {True: "", False: ", misses the target", None: ", may miss the target"}


@dataclass(frozen=True, kw_only=True)
class WorkshopChoice:
    """A crew and a stock, and how they do. An exact figure's interval has no width.

    Attributes
    ----------
    workshop : Workshop
        With that crew and stock.
    cost, availability, prob_shortage : Estimate
        The cost is per unit of time.
    extra_cost : Estimate
        The cost less that of the best plan, from runs that share their random numbers.
    meets_target : bool or None
        None if the intervals leave that open. With no target it is True.
    """

    workshop: Workshop
    cost: Estimate
    extra_cost: Estimate
    availability: Estimate
    prob_shortage: Estimate
    meets_target: bool | None


@dataclass(frozen=True, kw_only=True, repr=False)
class WorkshopPlan:
    """The result of `plan_workshop`. A notebook shows it as a table.

    Attributes
    ----------
    best, today : WorkshopChoice
        The plan chosen, and the workshop as it was given.
    rivals : tuple of WorkshopChoice
        The next best of the plans tried, cheapest first.
    exact : bool
        Whether the plans were solved, and not simulated.
    tried : int
        How many plans the search tried.
    """

    best: WorkshopChoice
    today: WorkshopChoice
    rivals: tuple[WorkshopChoice, ...]
    exact: bool
    tried: int

    @property
    def ties(self) -> tuple[WorkshopChoice, ...]:
        """The rivals that the runs cannot show to be worse than the best."""
        open_ = (rival for rival in self.rivals if rival.meets_target is not False)
        return tuple(rival for rival in open_ if rival.extra_cost.low <= 0)

    def _rows(self) -> list[list[str]]:
        named = [("best", self.best), *(("as good", tie) for tie in self.ties)]
        return [
            [name + _VERDICTS[x.meets_target]]
            + [str([crew for _, crew in x.workshop.roster])[1:-1]]
            + [str([make.spares for make in x.workshop.makes])[1:-1]]
            + [*map(_shown, (x.cost, x.availability, x.prob_shortage))]
            for name, x in (*named, ("today", self.today))
        ]

    def __repr__(self) -> str:
        line = "{}: crew {}; spares {}; cost {}; availability {}; shortage {}".format
        return "\n".join(line(*row) for row in self._rows())

    def _repr_html_(self) -> str:
        headings = "Plan", "Crew", "Spares", "Cost", "Availability", "Shortage"
        return html_table(headings, self._rows())


def _shown(value: Estimate) -> str:
    return format_number(value.mean) if value.low == value.high else str(value)


def _interval(runs: Array, confidence: float) -> Estimate:
    mean, half, count = float(runs.mean()), 0.0, len(runs)
    if count > 1:
        student = stdtrit(count - 1, (1 + confidence) / 2)
        half = float(student * runs.std() / (count - 1) ** 0.5)
    return Estimate(mean, mean - half, mean + half)


def _share(runs: Array, confidence: float) -> Estimate:
    if len(runs) == 1:
        return _interval(runs, confidence)
    # `Simulation` knows that runs with no shortage do not rule one out.
    seen = [Observed({"prob_": run}, runs) for run in runs]
    return Simulation(seen, confidence, (), math.inf).to_dict()["prob_"]


def judged(
    today: Workshop, aim: Aim, least: Array, level: float, x: Choice, outcome: Outcome
) -> WorkshopChoice:
    """A plan's runs as intervals at this `level`; `least` has the best plan's costs."""
    workshop, costs = changed(today, x), aim.costs(x, outcome)
    machines = sum(make.machines for make in workshop.makes)
    idle = _share(outcome.empty.sum(axis=1) / machines, level)
    short = _share(outcome.shortage, level)
    ends = [[idle.low * machines, short.low], [idle.high * machines, short.high]]
    may, surely = (bool((end <= aim.targets).all()) for end in ends)
    return WorkshopChoice(
        workshop=workshop,
        cost=_interval(costs, level),
        extra_cost=_interval(costs - least, level),
        availability=Estimate(1 - idle.mean, 1 - idle.high, 1 - idle.low),
        prob_shortage=short,
        meets_target=None if may and not surely else may,
    )
