"""The figures that go beside the advice. All are of the method that gave it."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from repairq._solution import Array
from repairq.planning._decision import Decision
from repairq.planning._evidence import ByModel, Choice, draw_histories
from repairq.planning._fleet import UNLIMITED
from repairq.planning._goal import Goal
from repairq.planning._uncertainty import Uncertainty, at_level
from repairq.planning.result import Candidate, Interval


class Outlook:
    """What each choice gives, and how sure that is. `missed` is the backtest's word."""

    def __init__(
        self, decision: Decision, missed: bool, rng: np.random.Generator
    ) -> None:
        self._decision, self._goal, self._missed = decision, decision.goal, missed
        known = decision.estimate
        self._doubt = Uncertainty(decision.model, known, rng) if known else None
        self.histories = draw_histories(rng)
        self.modelled, self.candidate = cache(self._modelled), cache(self._candidate)

    def _modelled(self, choice: Choice) -> Candidate:
        found = self._decision.by_model.candidate(choice)
        if self._doubt and self._goal.has_target:
            return replace(found, prob_target=self._doubt.prob_met(self._goal, choice))
        return found

    def _candidate(self, choice: Choice) -> Candidate:
        decision, goal = self._decision, self._goal
        if decision.swamped and choice == decision.today:
            return replace(self.modelled(choice), cost=None, prob_target=None)
        chance = None if self._missed else self.modelled(choice).prob_target
        if chance is not None and (history := decision.witness):
            empty, short = history.resampled(choice, self.histories)
            met = [*map(goal.steady, empty / decision.model.machines, short)]
            timed = goal.mission or goal.downtime
            chance = None if timed else min(chance, float(np.mean(met)))
        return replace(decision.method.candidate(choice), prob_target=chance)

    def _costs(self, choice: Choice) -> Array:
        """The cost in each resampled history, or at rates across their interval."""
        decision, goal, level = self._decision, self._goal, self._decision.level
        if decision.basis == "history" and decision.by_history:
            empty = decision.by_history.resampled(choice, self.histories)[0].tolist()
        else:
            known = decision.estimate
            assert known
            levels = np.linspace(1 - level, 1 + level, 5) / 2
            models = (at_level(Goal(), decision.model, known, x) for x in levels)
            empty = [ByModel(goal, model).empty(choice) for model in models]
        return np.array([goal.cost(*choice, value) for value in empty])

    def money(
        self, choice: Choice
    ) -> tuple[Interval | None, float | None, Interval | None]:
        """The interval of a choice's cost, its saving on today's, and that interval."""
        decision, today = self._decision, self._decision.today
        new, old = self.candidate(choice).cost, self.candidate(today).cost
        saving = None if new is None or old is None else old - new
        if new is None or not (decision.estimate and self._goal.downtime_cost):
            return None, saving, None
        tail = (1 - decision.level) / 2 if decision.basis == "history" else 0

        def interval(values: Array) -> Interval:
            low, high = np.quantile(values, [tail, 1 - tail])
            return float(low), float(high)

        costs = self._costs(choice)
        saved = None if saving is None else interval(self._costs(today) - costs)
        return interval(costs), saving, saved

    def by_stock(self, choice: Choice) -> tuple[tuple[int, float], ...]:
        """The share of time short with this crew, from no stock to well past this."""
        top = min(choice[1] + max(choice[1] // 2, 3), self._decision.stocks[-1] + 3)
        stocks = {choice[1], *np.linspace(0, top, 25).round().astype(int).tolist()}
        method = self._decision.method
        return tuple((s, method.short((choice[0], s))) for s in sorted(stocks))

    def compared(self) -> list[Choice]:
        """The advice, today's, the stock for other crews, and a spare more and less."""
        decision, goal = self._decision, self._goal
        if not (advised := decision.advised):
            return sorted({decision.today, decision.best or decision.utmost()})
        (crew, stock), crews, stocks = advised, decision.crews, decision.stocks
        # A mission is costly to solve for with the vast stock that a tiny crew needs.
        near = stocks[: 2 * stock + 20] if goal.mission else stocks
        if goal.has_costs or crew == UNLIMITED:
            step = max(math.isqrt(crew) // 4, 1)
            others = {crew + i * step for i in (-2, -1, 1, 2)}
        else:
            smallest = decision.search.smallest_crew(range(crews[0], crew + 1), near)
            between = np.linspace(smallest, crew, 6).round().astype(int)
            others = {crew - 1, *between.tolist()}
        found = {decision.for_crew(k, near) for k in others if k in crews}
        if (today := decision.today[0]) in crews:
            found.add(decision.for_crew(today, stocks))
        found |= {(crew, s) for s in (stock - 1, stock + 1) if s in stocks}

        def misleads(choice: Choice) -> bool:
            """Do its figures recommend a choice that the other evidence rules out?"""
            row, cost = decision.method.candidate(choice), self.candidate(advised).cost
            if row.meets_target and not decision.accepts(choice):
                return True
            return row.meets_target is not False and (row.cost or 0) < (cost or 0)

        shown = {choice for choice in found if choice and not misleads(choice)}
        always = {advised} if decision.swamped else {advised, decision.today}
        return sorted(shown | always)
