"""The best crew and stock within given ranges, without trying them all.

Three facts steer the search. Another repairer makes every measure better. Another
spare makes availability and shortage better. It makes downtime worse, since it keeps
more machines running and so sends more work to the crew.
"""

import heapq
from bisect import bisect_left
from dataclasses import replace
from typing import Any

from repairq.models.machine_repair import MachineRepair
from repairq.planning._goal import Goal

Choice = tuple[int, int]


class Search:
    """Choices of (repairers, spares) for one fleet and one goal.

    Costs are those of `model`. The target is judged on `strict`, which is the same
    fleet at the same or at worse rates.
    """

    def __init__(
        self, goal: Goal, model: MachineRepair, strict: MachineRepair | None = None
    ) -> None:
        self._goal, self._model, self._strict = goal, model, strict or model
        self._known: dict[tuple[MachineRepair, Choice], tuple[float, bool]] = {}
        self._prompts: dict[Choice, bool] = {}

    def _solve(self, model: MachineRepair, choice: Choice) -> tuple[Any, Any]:
        sized = replace(model, repairers=choice[0], spares=choice[1])
        return sized, sized.solve()

    def _facts(self, model: MachineRepair, choice: Choice) -> tuple[float, bool]:
        """The mean number of empty positions, and whether the stock is enough."""
        if (model, choice) not in self._known:
            _, solution = self._solve(model, choice)
            empty = model.machines * solution.unavailability
            self._known[model, choice] = empty, self._goal.stocked(solution)
        return self._known[model, choice]

    def _stocked(self, choice: Choice) -> bool:
        return self._facts(self._strict, choice)[1]

    def _prompt(self, choice: Choice) -> bool:
        if self._goal.downtime and choice not in self._prompts:
            self._prompts[choice] = self._goal.prompt(
                *self._solve(self._strict, choice)
            )
        return self._prompts.get(choice, True)

    def _meets(self, choice: Choice) -> bool:
        return self._stocked(choice) and self._prompt(choice)

    def nearest(self, crews: range, stocks: range) -> Choice:
        """The largest crew, with the least stock that is enough or else the most.

        If any choice meets the target, this one does.
        """
        at = bisect_left(stocks, True, key=lambda s: self._stocked((crews[-1], s)))
        return crews[-1], stocks[min(at, len(stocks) - 1)]

    def least(self, crews: range, stocks: range) -> Choice | None:
        """The fewest spares that can meet the target, then the fewest repairers."""
        crew, stock = self.nearest(crews, stocks)
        if not self._meets((crew, stock)):
            return None
        at = bisect_left(crews, True, key=lambda k: self._meets((k, stock)))
        return crews[at], stock

    def smallest_crew(self, crews: range, stocks: range) -> int:
        """The fewest repairers with whom some stock meets the target."""

        def enough(crew: int) -> bool:
            return self.least(range(crew, crew + 1), stocks) is not None

        return crews[bisect_left(crews, True, key=enough)]

    def cheapest(self, crews: range, stocks: range) -> Choice | None:
        """The cheapest choice that meets the target, by branch and bound.

        No choice in a box costs less than the wages and stock of its lowest corner
        plus the lost work of its highest. The box with the lowest such bound is
        halved until it is a single choice, which then beats all the rest. Ties go
        to fewer spares, then to fewer repairers.
        """
        goal = self._goal
        boxes: list[tuple[float, int, int, int, int]] = []

        def add(crews: range, stocks: range) -> None:
            top = crews[-1], stocks[-1]
            if self._stocked(top) and self._prompt((crews[-1], stocks[0])):
                empty = self._facts(self._model, top)[0] if goal.downtime_cost else 0
                bound = goal.cost(crews[0], stocks[0], empty)
                box = bound, stocks.start, crews.start, stocks.stop, crews.stop
                heapq.heappush(boxes, box)

        add(crews, stocks)
        while boxes:
            _, *ends = heapq.heappop(boxes)
            stocks, crews = range(ends[0], ends[2]), range(ends[1], ends[3])
            wages = (goal.repairer_cost or 1) * (len(crews) - 1)
            shelf = (goal.spare_cost or 1) * (len(stocks) - 1)
            if wages > shelf:
                add(crews[: len(crews) // 2], stocks)
                add(crews[len(crews) // 2 :], stocks)
            elif shelf:
                add(crews, stocks[: len(stocks) // 2])
                add(crews, stocks[len(stocks) // 2 :])
            else:
                return crews[0], stocks[0]
        return None

    def best(self, crews: range, stocks: range) -> Choice | None:
        least = self.least(crews, stocks)
        return self.cheapest(crews, stocks) if least and self._goal.has_costs else least
