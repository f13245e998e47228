"""The search for the best routing weights.

Fixed routing with jobs kept has the square-root rule of chapter 6. Otherwise the search
is sequential quadratic programming, at about ten solutions for each machine.

References
----------
Kraft (1988). A Software Package for Sequential Quadratic Programming.
"""

import threading
import warnings
from collections.abc import Callable

import numpy as np

from repairq._errors import UnstableError
from repairq._solution import Array
from repairq.models.routed_queues.environment import Routing
from repairq.models.routed_queues.solution import RoutedQueuesSolution

# Python's warning filters are global, so two threads must not change them at once.
_FILTERS = threading.RLock()


def _breakdown_factors(routing: Routing) -> Array:
    """The factor k by which breakdowns lengthen each queue, under fixed routing.

    With jobs kept, arrival rate x and capacity c, the mean queue is k x / (c - x).
    """
    sigma = np.array(routing.failure_rates)
    cycle = sigma + routing.repair_rates
    return 1 + routing.service_rates / cycle * sigma / cycle


def _square_root_split(routing: Routing) -> Array:
    """The best weights for fixed routing, with jobs kept.

    Every queue in use has the same marginal cost, so its spare capacity is
    proportional to sqrt(k c). Queues that would get a negative rate are dropped.
    """
    capacities = routing.capacities
    spares = np.sqrt(_breakdown_factors(routing) * capacities)
    used = np.ones(len(capacities), dtype=bool)
    while True:
        scale = (capacities[used].sum() - routing.arrival_rate) / spares[used].sum()
        rates = np.where(used, capacities - scale * spares, 0.0)
        if used.sum() == 1 or not rates.any():
            return used / used.sum()
        if rates.min() >= 0:
            return rates / rates.sum()
        used[rates.argmin()] = False


def _steps(routing: Routing, loads: Array) -> Array:
    """Units for the weights in which the cost has a curvature of about 1.

    The search then needs few iterations. Fixed routing supplies the estimate.
    """
    if routing.lose_jobs:
        return np.full(len(loads), len(loads) ** -0.5)
    spare = routing.capacities - loads
    costs = _breakdown_factors(routing) / spare
    curvatures = 2 * costs * routing.capacities * (routing.arrival_rate / spare) ** 2
    return np.sqrt(costs @ loads / curvatures)


def _descend(
    function: Callable[[Array], float], start: Array, steps: Array, floor: float
) -> Array:
    from scipy.optimize import LinearConstraint, minimize

    def weights(x: Array) -> Array:
        return np.maximum(start + steps * x, floor)

    with _FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        result = minimize(
            lambda x: function(weights(x)),
            np.zeros(len(start)),
            method="SLSQP",
            bounds=np.column_stack([(floor - start) / steps, (1 - start) / steps]),
            constraints=LinearConstraint(steps / steps.max(), 0, 0),
            options={"ftol": 1e-10, "eps": 1e-7, "maxiter": 300},
        )
    return weights(result.x) / weights(result.x).sum()


def _starts(routing: Routing) -> list[Array]:
    size = len(routing.service_rates)
    starts = [routing.weights, routing.capacities, np.ones(size)]
    # Losses can make the cost concave, with a minimum that favours one machine.
    if not routing.lose_jobs:
        starts.append(_square_root_split(routing))
    elif size == 2:
        starts += [np.array([n, 10 - n]) for n in range(11)]
    else:
        starts += list(np.eye(size) + 0.1 / size)
    return list(np.unique([start / start.sum() for start in starts], axis=0))


def best_weights(
    routing: Routing,
    objective: str | Callable[[RoutedQueuesSolution], float],
    solve: Callable[[Array], RoutedQueuesSolution],
    loads: Callable[[Array], Array],
    utilizations: Callable[[Array], Array],
) -> Array:
    """The weights that `RoutedQueues.optimize` promises, or else the least unstable.

    `solve` and `loads` give the steady state and the queues' loads at any weights.
    `utilizations` turns loads into shares of the queues' capacities.
    """
    size = len(routing.service_rates)
    if size == 1:
        return np.ones(1)
    if routing.policy == "fixed" and not (routing.lose_jobs or callable(objective)):
        return _square_root_split(routing)

    def cost(weights: Array) -> float:
        try:
            solution = solve(weights)
        except UnstableError:
            return np.inf
        if not callable(objective):
            return getattr(solution, objective)
        value = np.asarray(objective(solution))
        if value.ndim or value.dtype.kind not in "iuf" or not np.isfinite(value):
            raise ValueError(f"objective must return a finite number, got {value}")
        return float(value)

    def overload(weights: Array) -> float:
        return utilizations(loads(weights)).max()

    # Selective routing uses the ratio of two small weights, which 0 would destroy.
    floor = 1e-6 if routing.policy == "selective" and size > 2 else 0.0
    starts = [np.maximum(start, floor) for start in _starts(routing)]
    costs = [cost(start) for start in starts]
    start, first = starts[int(np.argmin(costs))], min(costs)
    if first == np.inf:
        start = _descend(overload, min(starts, key=overload), np.ones(size), floor)
        if (first := cost(start)) == np.inf:
            return start

    def squashed(weights: Array) -> float:
        """The cost, bent so that it meets `overload` at the edge of stability."""
        rise = (cost(weights) - first) / (abs(first) or 1.0)
        return overload(weights) if rise == np.inf else rise / (1 + max(rise, 0))

    found = _descend(squashed, start, _steps(routing, loads(start)), floor)
    if floor and np.sort(found)[1] < 0.01 / size:
        # Standby machines: only steps in proportion to their weights tune their ratio.
        again = _descend(squashed, found, found, floor)
        found = min(found, again, key=squashed)
    return found if squashed(found) < 0 else start / start.sum()
