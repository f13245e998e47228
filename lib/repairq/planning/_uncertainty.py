"""What doubt about the two rates means for a plan."""

from dataclasses import replace

import numpy as np

from repairq.models.machine_repair import MachineRepair
from repairq.planning._goal import Goal
from repairq.records.posterior import FleetEstimate

DRAWS = 4000


class Uncertainty:
    """Posterior draws of the ratio of the rates, and of the repair rate.

    Availability and shortage depend on the ratio alone, and worsen as it grows.
    Downtime does too, and also improves with the repair rate.
    """

    def __init__(
        self, estimate: FleetEstimate, rng: np.random.Generator | int | None
    ) -> None:
        failure, repair = estimate._draw(DRAWS, rng)
        order = np.argsort(failure / repair)
        self._ratios, self._repair = (failure / repair)[order], repair[order]

    def at_level(self, model: MachineRepair, level: float) -> MachineRepair:
        """The fleet with a ratio, and a repair time, at their `level` quantiles."""
        repair = np.quantile(self._repair, 1 - level, method="lower")
        ratio = np.quantile(self._ratios, level, method="higher")
        return replace(model, failure_rate=ratio * repair, repair_rate=repair)

    def prob_met(self, goal: Goal, model: MachineRepair) -> float:
        """The share of draws at which the fleet meets the target.

        A draw that meets it settles all the better draws, and one that fails
        settles all the worse, so few have to be solved.
        """
        ratios, repair = self._ratios, self._repair
        met = 0
        while len(ratios):
            middle = len(ratios) // 2
            ratio, rate = ratios[middle], repair[middle]
            drawn = replace(model, failure_rate=ratio * rate, repair_rate=rate)
            solution = drawn.solve()
            if not goal.stocked(solution):
                settled = ratios >= ratio
            elif not goal.prompt(drawn, solution):
                settled = (ratios >= ratio) & (repair <= rate)
            else:
                settled = (ratios <= ratio) & ((repair >= rate) | (not goal.downtime))
                met += int(settled.sum())
            ratios, repair = ratios[~settled], repair[~settled]
        return met / DRAWS
