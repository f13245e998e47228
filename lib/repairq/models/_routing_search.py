"""The search for the best routing weights."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from repairq._errors import UnstableError
from repairq._solution import Array


def _square_root_split(total: float, capacities: Array, stretches: Array) -> Array:
    """The split of `total` into rates x with the least sum of k x / (c - x).

    c is `capacities` and k is `stretches`. Every queue in use has the same marginal
    cost, so its spare capacity is proportional to sqrt(k c). Queues that this would
    give a negative rate are dropped.
    """
    spares = np.sqrt(stretches * capacities)
    used = np.ones(len(capacities), dtype=bool)
    while True:
        scale = (capacities[used].sum() - total) / spares[used].sum()
        rates = np.where(used, capacities - scale * spares, 0.0)
        if used.sum() == 1 or not rates.any():
            return used / used.sum()
        if rates.min() >= 0:
            return rates / rates.sum()
        used[rates.argmin()] = False


def _descend(function: Callable[[Array], float], start: Array, floor: float) -> Array:
    from scipy.optimize import minimize

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        result = minimize(
            lambda weights: function(np.maximum(weights, floor)),
            start,
            method="SLSQP",
            bounds=[(floor, 1)] * len(start),
            constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
            options={"ftol": 1e-11, "eps": 1e-8, "maxiter": 300},
        )
    weights = np.maximum(result.x, floor)
    return weights / weights.sum()


def _starts(model: Any) -> list[Array]:
    size = len(model.service_rates)
    starts = [model._weights(), model.capacities, np.ones(size)]
    # Losses can make the cost concave, with a minimum that favours one machine.
    if model.lose_jobs and size == 2:
        starts += [np.array([n, 10 - n]) for n in range(11)]
    elif model.lose_jobs:
        starts += list(np.eye(size) + 0.1 / size)
    return [start / start.sum() for start in starts]


def best_weights(model: Any, objective: Any) -> Array:
    """The weights that `RoutedQueues.optimize` promises, or else the least unstable."""
    size = len(model.service_rates)
    if size == 1:
        return np.ones(1)
    if model.policy == "fixed" and not (model.lose_jobs or callable(objective)):
        sigma = np.array(model.failure_rates)
        cycle = sigma + model.repair_rates
        stretches = 1 + model.service_rates / cycle * sigma / cycle
        return _square_root_split(model.arrival_rate, model.capacities, stretches)

    def cost(weights: Array) -> float:
        try:
            solution = replace(model, weights=weights).solve()
        except UnstableError:
            return np.inf
        if not callable(objective):
            return getattr(solution, objective)
        if not np.isfinite(value := float(objective(solution))):
            raise ValueError(f"objective must return a finite number, got {value}")
        return value

    def overload(weights: Array) -> float:
        return model._utilizations(replace(model, weights=weights).loads()).max()

    # Selective routing uses the ratio of two small weights, which 0 would destroy.
    floor = 1e-6 if model.policy == "selective" and size > 2 else 0.0
    starts = _starts(model)
    costs = [cost(start) for start in starts]
    start, first = starts[int(np.argmin(costs))], min(costs)
    if first == np.inf:
        start = _descend(overload, min(starts, key=overload), floor)
        if (first := cost(start)) == np.inf:
            return start

    def squashed(weights: Array) -> float:
        """The cost, bent so that it meets `overload` at the edge of stability."""
        rise = (cost(weights) - first) / (abs(first) or 1.0)
        return overload(weights) if rise == np.inf else rise / (1 + max(rise, 0))

    found = _descend(squashed, start, floor)
    return found if squashed(found) < 0 else start
