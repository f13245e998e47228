"""What doubt about the two rates means for a plan."""

from dataclasses import replace

import numpy as np
from scipy.special import fdtri, gammaincinv, ndtr

from repairq._solution import Array
from repairq.planning._evidence import ByModel, Choice
from repairq.planning._goal import Goal
from repairq.planning._split import Model
from repairq.records.posterior import FleetEstimate
from repairq.records.rates import RateEstimate

DRAWS = 4000
# A mission is costly to solve for, so it gets fewer, spread evenly over the ratio.
_MISSION_DRAWS = 200


def _draws(rate: RateEstimate, rng: np.random.Generator) -> Array:
    shape = rate.events + rate.prior[0]
    # A shape far below 1 gives draws too small for the model to take as rates.
    return np.maximum(rng.gamma(shape, size=DRAWS), 1e-50) * rate.mean / shape


def at_level(goal: Goal, model: Model, known: FleetEstimate, level: float) -> Model:
    """The fleet with what matters to `goal` at its `level` quantile of badness."""
    d, m = (r.events + r.prior[0] for r in (known.failure_rate, known.repair_rate))
    ratio = fdtri(2 * d, 2 * m, level)
    failure, repair = gammaincinv(d, level) / d, gammaincinv(m, 1 - level) / m
    ratio, failure, repair = np.clip([ratio, failure, repair], 1e-25, 1e25).tolist()
    if not goal.mission:
        failure = ratio * repair
    elif not goal.downtime:
        repair = failure / ratio
    failure, repair = failure * model.failure_rate, repair * model.repair_rate
    return replace(model, failure_rate=failure, repair_rate=repair)


class Averaged(ByModel):
    """A model whose empty positions are averaged over the posterior of its rates.

    Too small a crew costs far more than too large a one, which a single guess hides.
    """

    def __init__(self, goal: Goal, model: Model, known: FleetEstimate) -> None:
        super().__init__(goal, model)
        nodes, weights = np.polynomial.hermite_e.hermegauss(7)
        self._weights = weights / weights.sum()
        self._models = [
            ByModel(goal, at_level(Goal(), model, known, ndtr(x))) for x in nodes
        ]

    def empty(self, choice: Choice) -> float:
        return float(self._weights @ [model.empty(choice) for model in self._models])


class Uncertainty:
    """Posterior draws of a fleet's rates, in order of failure rate over repair rate.

    Every measure worsens as that ratio grows, and availability and shortage depend on
    nothing else. At one ratio, faster rates shorten downtimes, but they bring a
    shortage sooner, which is worse for a mission.
    """

    def __init__(
        self, model: Model, estimate: FleetEstimate, rng: np.random.Generator
    ) -> None:
        failure = _draws(estimate.failure_rate, rng)
        repair = _draws(estimate.repair_rate, rng)
        order = np.argsort(failure / repair)
        self._model, self._failure, self._repair = model, failure[order], repair[order]

    def prob_met(self, goal: Goal, choice: Choice) -> float:
        """The share of draws at which a choice meets the target.

        A draw that meets it settles all the better draws, and one that fails
        settles all the worse, so few have to be solved.
        """
        step = max(DRAWS // _MISSION_DRAWS, 1) if goal.mission else 1
        spread = slice(step // 2, None, step)
        failure, repair = self._failure[spread], self._repair[spread]
        met, total = 0, len(failure)
        while len(failure):
            i = len(failure) // 2
            model = replace(self._model, failure_rate=failure[i], repair_rate=repair[i])
            drawn, place = ByModel(goal, model), np.arange(len(failure))
            if not drawn.steady(choice):
                settled = place >= i
            elif not drawn.prompt(choice):
                settled = (place >= i) & (repair <= repair[i])
            elif not drawn.lasts(choice):
                settled = (place >= i) & (failure >= failure[i])
            else:
                settled = (place <= i) & ((repair >= repair[i]) | (not goal.downtime))
                settled &= (failure <= failure[i]) | (not goal.mission)
                met += int(settled.sum())
            failure, repair = failure[~settled], repair[~settled]
        return met / total
