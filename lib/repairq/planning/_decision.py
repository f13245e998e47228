"""From a fleet, a goal and limits to one crew and one stock. This alone decides."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

from repairq import _validate
from repairq.planning._evidence import ByHistory, ByModel, Choice
from repairq.planning._fleet import MAX_MACHINES, UNLIMITED, Fleet
from repairq.planning._goal import TIE, Goal
from repairq.planning._search import Search
from repairq.planning._split import Model, SplitFleet, downtime_of
from repairq.planning._uncertainty import Averaged, at_level
from repairq.planning.result import Backtest, Basis, Verdict
from repairq.records.check import compare

#: With fewer events, the ends of a rate's 90% interval differ threefold or more.
FEWEST_FOR_ADVICE = 10

_MAX_SEARCHED = 10_000_000


class Obstacle(Enum):
    """Why there is no advice."""

    FEW_EVENTS = auto()
    DWARFS_FLEET = auto()
    UNMET_IN_MODEL = auto()
    UNMET_IN_HISTORY = auto()


@dataclass(frozen=True)
class Limits:
    """The largest crew and stock to consider; None for the default."""

    repairers: int | None
    spares: int | None

    def ranges(self, goal: Goal, model: Model, today: Choice) -> list[range]:
        """The crews and stocks to search. One with no price stays as it is today, as
        far as its limit allows."""
        crew, stock = today
        if self.spares is None:
            # A unit is away for a mean repair time, or with no repair for the mission.
            away = 1 / model.repair_rate if model.repair_rate else goal.mission or 0
            away *= 1 + model.waits if isinstance(model, SplitFleet) else 1
            load = model.machines * model.failure_rate * away
            most = int(min(model.machines + 2 * load + 100, _MAX_SEARCHED))
        else:
            most = _validate.count("max_spares", self.spares)
            _validate.within_limit("max_spares", most, _MAX_SEARCHED)
            stock = min(stock, most)
        stocks = range(most + 1)
        if goal.has_costs and not goal.spare_cost:
            stocks = range(stock, stock + 1)
        # One more than can ever be busy, so that the default is never an edge.
        crews = range(1, model.machines + stocks[-1] + 2)
        if self.repairers is not None:
            most = _validate.positive_count("max_repairers", self.repairers)
            crews, crew = crews[:most], min(crew, most)
        if not model.repair_rate or (goal.has_costs and not goal.repairer_cost):
            crews = range(crew, crew + 1)
        return [crews, stocks]


class Decision:
    """The model's choices, and the advice, `advised`, or else its `obstacle`.

    `best` meets the target at the likeliest rates, and `cautious` at those of the
    `level` quantile of badness. The advice adds to `start` whatever the log's replay
    asks for. That is `best`, unless a log's crew is planned: a queue magnifies any
    error in the rates, so such a plan has a `margin` for it.
    """

    def __init__(
        self, fleet: Fleet, goal: Goal, limits: Limits, level: float, grow: float = 0
    ) -> None:
        self.fleet, self.goal, self.limits, self.level = fleet, goal, limits, level
        self.log, self.estimate = fleet.log, fleet.estimate
        size = math.ceil(min(fleet.model.machines * (1 + grow), 1e18) * (1 - 1e-12))
        _validate.within_limit("the number of machines, grown", size, MAX_MACHINES)
        self.model: Model = replace(fleet.model, machines=size)
        crew = self.model.repairers or UNLIMITED
        self.today: Choice = crew if self.model.repair_rate else 0, self.model.spares
        if not self.model.repair_rate and (
            not goal.mission or goal.shapes_stock or goal.downtime or goal.downtime_cost
        ):
            raise ValueError(
                "with repair_rate=0 every unit ends up down, so the only target is a "
                "mission, as in mission=8760, survival=0.95"
            )
        self.crews, self.stocks = limits.ranges(goal, self.model, self.today)
        if fleet.stock_only:
            self.crews = range(UNLIMITED, UNLIMITED + 1)
        self.by_history = self.check = None
        if self.log and self.log.has_history:
            self.check = compare(self.log, fleet.model, downtime_of(fleet.model))
            self.by_history = ByHistory(goal, fleet, size, not self.check.bursts.agrees)

        self.by_model = self._judge = self._priced = ByModel(goal, self.model)
        self.search = Search(goal, self.by_model)
        self.start = self.best = self.search.best(self.crews, self.stocks)
        self.cautious, self.margin = None, bool(self.log) and self.crews[0] < UNLIMITED
        if self.best and (known := self.estimate):
            if goal.has_target:
                strict = ByModel(goal, at_level(goal, self.model, known, level))
                search = Search(goal, self.by_model, strict, self.by_model)
                self.cautious = search.best(self.crews, self.stocks)
                if self.margin and self.cautious:
                    self.start, self._judge = self.cautious, strict
            if self.margin and goal.downtime_cost:
                self._priced = Averaged(goal, self.model, known)
                search = Search(goal, self._priced, self._judge)
                self.start = search.best(self.crews, self.stocks)
        answer = self._advise()
        self.advised = None if isinstance(answer, Obstacle) else answer
        self.obstacle = answer if isinstance(answer, Obstacle) else None
        #: The method that gives every figure beside the advice.
        self.method: ByModel | ByHistory = self.by_model
        #: The replay, if it changed the advice or the model does not fit the log.
        self.witness = None
        if (history := self.by_history) and self.check and (choice := self.advised):
            changed = choice != self.start
            self.witness = history if changed or not self.check.agrees else None
            # A model that the log belies may not promise more than the replay gives.
            model = self.by_model
            if changed or self.witness and history.empty(choice) > model.empty(choice):
                self.method = history
        self.basis: Basis = "model" if self.method is self.by_model else "history"
        load = size * self.model.failure_rate >= crew * self.model.repair_rate
        #: Replayed failures never slow, so this backlog would have no bound.
        self.swamped = bool(grow and load and self.basis == "history")

    @property
    def events(self) -> float:
        """How many events, a prior's included, the less certain rate rests on."""
        if self.estimate is None:
            return math.inf
        rates = self.estimate.failure_rate, self.estimate.repair_rate
        return min(rate.events + rate.prior[0] for rate in rates)

    def _advise(self) -> Choice | Obstacle:
        if self.events < FEWEST_FOR_ADVICE:
            return Obstacle.FEW_EVENTS
        start = self.start
        unlike = self.check and (self.fleet.split or not self.check.spread.agrees)
        if unlike and not start:
            # Repairs more regular than the model's can keep a promise that it cannot.
            self._judge = ByModel(replace(self.goal, downtime=None), self.model)
            start = Search(self.goal, self._judge).best(self.crews, self.stocks)
        if not start:
            return Obstacle.UNMET_IN_MODEL
        if not (choice := self._replayed(start, self.crews, self.stocks)):
            return Obstacle.UNMET_IN_HISTORY
        added = [new for new, old in zip(choice, self.today, strict=True) if new != old]
        if self.log and max(added, default=0) > 2 * self.model.machines + 2:
            return Obstacle.DWARFS_FLEET
        return choice

    def _replayed(self, start: Choice, crews: range, stocks: range) -> Choice | None:
        """The best choice that the replay accepts too. Its costs may only add."""
        if not self.by_history:
            return start
        if self.goal.downtime_cost:
            crews, stocks = range(start[0], crews.stop), range(start[1], stocks.stop)
        search = Search(self.goal, self.by_history, self.by_history, self._judge)
        return search.best(crews, stocks)

    def for_crew(self, crew: int, stocks: range) -> Choice | None:
        """What the advice would be, if the crew had to be `crew`."""
        crews = range(crew, crew + 1)
        start = Search(self.goal, self._priced, self._judge).best(crews, stocks)
        return start and self._replayed(start, crews, stocks)

    def accepts(self, choice: Choice) -> bool:
        """Does a choice meet the target as surely as the advice must?"""
        judges = [judge for judge in (self.by_history, self._judge) if judge]
        return all(judge.stocked(choice) and judge.prompt(choice) for judge in judges)

    def utmost(self) -> Choice:
        """The nearest that any choice comes to the target, in the model."""
        crew, stock = self.search.nearest(self.crews, self.stocks)
        return UNLIMITED if crew > self.model.machines + stock else crew, stock

    def edges(self) -> dict[str, int]:
        """The limits that the choice has reached, of those that were searched up to."""
        goal, found = self.goal, {}
        if choice := self.advised or self.best:
            if 0 < choice[0] == self.crews[-1] < UNLIMITED and (
                goal.repairer_cost or not goal.has_costs
            ):
                found["crew"] = choice[0]
            if choice[1] == self.stocks[-1] and (goal.spare_cost or not goal.has_costs):
                found["stock"] = choice[1]
        return found

    def backtest(self) -> tuple[Backtest | None, Verdict]:
        """Decide again from the log's first half, and replay that on its second.

        With prices and no target, that plan must cost no more than today's.
        """
        if not (self.log and self.by_history):
            return None, "untested"
        split = self.log.start + self.log.window / 2
        first = self.log.between(self.log.start, split)
        past = replace(self.fleet, source=first)
        counts = first.failures, first.repairs, self.log.failures - first.failures
        if min(counts) < FEWEST_FOR_ADVICE or not (first.total_uptime and past.work):
            return None, "untested"
        then = Decision(past, self.goal, self.limits, self.level)
        if not then.advised:
            return None, "untested"
        # The plan starts with the queue that it would have left, not the logged one.
        later = ByHistory(self.goal, self.fleet, since=split)
        result = Backtest(
            split=split,
            basis=then.basis,
            advice=later.candidate(then.advised),
            model=later.candidate(then.best) if then.best else None,
        )
        met = result.advice.meets_target
        if met is None:
            if (today := later.candidate(self.today).cost) is None:
                return result, "untested"
            met = (result.advice.cost or 0) <= today * TIE
        return result, "met" if met else "missed"
