"""`RoutedQueues`: one stream of jobs, and machines that break down independently."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from repairq import _validate
from repairq._solution import Array
from repairq.markov.qbd import METHODS
from repairq.models.routed_queues import queue_laws, roots
from repairq.models.routed_queues.environment import Environment, Routing, environments
from repairq.models.routed_queues.queue_laws import QueueLaw
from repairq.models.routed_queues.search import best_weights
from repairq.models.routed_queues.solution import (
    RoutedQueuesSolution,
    machine_index,
    summarise,
)

_OBJECTIVES = ("mean_jobs", "mean_sojourn", "mean_sojourn_served", "loss_rate")
_NOT_TO_UNPACK = (str, bytes, Mapping, Set, np.ndarray)
# A longer list would bury the message that suggests it.
_MOST_IN_ADVICE = 50


def _each(
    check: Callable[[str, Any], float], name: str, values: Any, size: int | None = None
) -> tuple[float, ...]:
    """Check a list with a number for each machine."""
    if isinstance(values, Iterable) and not isinstance(values, _NOT_TO_UNPACK):
        values = list(values)
    listed = _validate.vector(name, values, check, each="machine", length=size)
    return tuple(listed.tolist())


@dataclass(frozen=True, kw_only=True)
class RoutedQueues:
    """Poisson arrivals, routed among machines that each have a queue and a repairer.

    Lives, repairs and services are exponential. The route of a job may depend on which
    machines are up, but not on the queues. The models are those of Mitrani and Wright
    (jobs lost) and of Thomas and Mitrani (jobs kept), as told by Dommers (2008).

    Parameters
    ----------
    arrival_rate : float
        Jobs per unit time, in all.
    service_rates, failure_rates, repair_rates : sequence of float
        An entry for each machine. A failure rate may be 0.
    weights : sequence of float, optional
        Jobs are shared out in proportion to these; by default, to `capacities`.
    policy : {"selective", "fixed"} or callable
        "fixed" shares among all machines, up or down. "selective" shares among those
        that are up (equally, if their weights are all 0), and among all if none is. A
        function takes the frozenset of machines that are up, numbered from 0, and
        returns a probability for each machine; `weights` is then not used.
    lose_jobs : bool
        If true, a breakdown empties the machine's queue, and a job is lost if it is
        sent to a machine that is down or finds none up. Otherwise jobs wait.

    Notes
    -----
    Fixed routing has closed forms, for any number of machines. Otherwise each queue
    depends on the configuration of the other machines, and costs the cube of their
    number. Selective routing allows 1,024 configurations: 11 unlike machines, or many
    more of a few kinds, since those with the same failure rate, repair rate and weight
    are only counted. A function allows 10 machines. Spectral expansion allows 512
    phases, or 9 unlike machines. Past these limits `TooLargeError` is raised.

    Chapter 6 solves for lost jobs by generating functions, and for kept jobs by
    spectral expansion; `solve` offers both. Its default solves the same balance
    equations as a QBD, without subtraction.

    References
    ----------
    Mitrani and Wright (1994). Routing in the presence of breakdowns. Performance
    Evaluation 20. Known here through Dommers.

    Thomas and Mitrani (1995). Routing among different nodes where servers break down
    without losing jobs. Known here through Dommers.

    Dommers (2008). The machine repair model. Bachelor project.

    Examples
    --------
    >>> pair = RoutedQueues(
    ...     arrival_rate=3,
    ...     service_rates=[1, 1],
    ...     failure_rates=[0.2, 0.1],
    ...     repair_rates=[1, 1],
    ...     weights=[1, 1],
    ...     lose_jobs=True,
    ... )
    >>> round(pair.solve().loss_rate, 3)
    1.525
    >>> [round(weight, 2) for weight in pair.optimize("loss_rate").weights]
    [0.54, 0.46]
    """

    arrival_rate: float
    service_rates: Sequence[float]
    failure_rates: Sequence[float]
    repair_rates: Sequence[float]
    weights: Sequence[float] | None = None
    policy: str | Callable[[frozenset[int]], ArrayLike] = "selective"
    lose_jobs: bool = False

    def __post_init__(self) -> None:
        speeds = partial(_each, _validate.positive)
        amounts = partial(_each, _validate.non_negative)
        _validate.check_fields(
            self,
            arrival_rate=_validate.positive,
            service_rates=speeds,
            failure_rates=amounts,
            repair_rates=speeds,
        )
        if self.weights is not None:
            _validate.check_fields(self, weights=amounts)
            if not any(self.weights):
                raise ValueError(
                    f"weights must not all be 0, got {self.weights!r}; to use the "
                    "capacities, try weights = None"
                )
        self._require_equal_lengths()
        if not callable(self.policy):
            _validate.choice("policy", self.policy, ("selective", "fixed"))
        _validate.flag("lose_jobs", self.lose_jobs)

    @property
    def capacities(self) -> Array:
        """Each machine's service rate, times the share of time that it is up."""
        repairs = np.array(self.repair_rates)
        return self.service_rates * (repairs / (repairs + self.failure_rates))

    def shares(self, working: Collection[int]) -> Array:
        """The chance that a job is sent to each machine, while `working` are up."""
        size = len(self.service_rates)
        if not isinstance(working, Iterable):
            raise ValueError(f"working must be a set of machines, got {working!r}")
        up = frozenset(self._machine("a member of working", i) for i in working)
        if callable(self.policy) and (up or not self.lose_jobs):
            name = f"policy({set(up) or '{}'})"
            chances = _each(_validate.non_negative, name, self.policy(up), size=size)
            if abs(sum(chances) - 1) > 1e-9:
                raise ValueError(f"{name} must sum to 1, got {chances!r}")
            return np.array(chances) / sum(chances)
        weights = self._weights()
        if self.policy == "selective" and up:
            is_up = np.isin(np.arange(size), list(up))
            weights = weights * is_up if weights @ is_up else is_up.astype(float)
        return weights / weights.sum()

    def loads(self) -> Array:
        """The long-run rate at which jobs are sent to each machine.

        When jobs are kept, a queue is stable if this is below its capacity.
        """
        if self.policy == "fixed":
            return self.arrival_rate * self._weights()
        return np.array([sum(queue.sent()) for queue in self._queues()])

    def roots(self, queue: int) -> Array:
        """The roots in the unit disc that the generating-function method uses.

        There is one for each configuration of the other machines. They are real, and
        are listed in increasing order, with repeats. Jobs must be lost.
        """
        queue = self._machine("queue", queue)
        self._require_flushing([queue])
        return roots.roots(environments(self._routing(), [queue], merge=False)[0])

    def solve(self, method: str = "matrix-geometric") -> RoutedQueuesSolution:
        """Find the steady state of each queue.

        Parameters
        ----------
        method : {"matrix-geometric", "spectral", "generating-function"}
            The default keeps the digits of a tiny probability, unless a load is near 1.
            The other two have a small absolute error, and raise `AccuracyError` when
            rounding spoils a measure. Generating functions are for lost jobs only.

        Raises
        ------
        UnstableError
            If a queue that is never emptied has a load of at least its capacity.
        """
        _validate.choice("method", method, (*METHODS, "generating-function"))
        if method == "generating-function":
            self._require_flushing(range(len(self.service_rates)))
        if self.policy == "fixed" and method == "matrix-geometric":
            loads = self.loads()
            self._require_stable(loads)
            rates = (self.service_rates, self.failure_rates, self.repair_rates)
            laws = [
                queue_laws.steady(*machine, lose_jobs=self.lose_jobs)
                for machine in zip(loads.tolist(), *rates, strict=True)
            ]
            return summarise(laws)
        queues = self._queues()
        self._require_stable(np.array([sum(queue.sent()) for queue in queues]))
        solved = {queue: self._law(queue, method) for queue in dict.fromkeys(queues)}
        return summarise([solved[queue] for queue in queues])

    def optimize(
        self, objective: str | Callable[[RoutedQueuesSolution], float] = "mean_jobs"
    ) -> "RoutedQueues":
        """This model with the weights, scaled to sum to 1, that minimise `objective`.

        Parameters
        ----------
        objective : str or callable
            "mean_jobs", "mean_sojourn", "mean_sojourn_served" or "loss_rate", or a
            function from a solution to a cost.

        Notes
        -----
        With fixed routing and jobs kept, the named objectives have an exact optimum.
        Otherwise the search descends from the best of several starts, among them the
        present weights and the capacities, to a local minimum. It takes about ten
        solutions for each machine. `UnstableError` means it found no stable weights.
        """
        if callable(self.policy):
            raise ValueError(
                f"policy must be 'selective' or 'fixed' to have weights to optimise, "
                f"got {self.policy!r}"
            )
        if not callable(objective):
            names = _OBJECTIVES if self.lose_jobs else _OBJECTIVES[:-1]
            _validate.choice("objective", objective, names)
        if not self.lose_jobs:
            load, total = self.arrival_rate, self.capacities.sum()
            _validate.require_stable(load, total, "the set of machines", load)

        def weighted(weights: Array) -> RoutedQueues:
            return replace(self, weights=weights.tolist())

        weights = best_weights(
            self._routing(),
            objective,
            solve=lambda weights: weighted(weights).solve(),
            loads=lambda weights: weighted(weights).loads(),
            utilizations=self._utilizations,
        )
        best = weighted(weights)
        best._require_stable(best.loads())
        return best

    def _require_equal_lengths(self) -> None:
        size = len(self.service_rates)
        uneven = {
            name: values
            for name in ("failure_rates", "repair_rates", "weights")
            if (values := getattr(self, name)) and len(values) != size
        }
        if not uneven:
            return
        name, values = next(iter(uneven.items()))
        each = f"each of the {size:,} machines" if size > 1 else "the one machine"
        message = (
            f"{name} must list a number for {each} in service_rates, but lists "
            f"{len(values):,}"
        )
        if size <= _MOST_IN_ADVICE:
            message += "; try " + " and ".join(
                f"{name} = {np.resize(values, size).tolist()}"
                for name, values in uneven.items()
            )
        raise ValueError(message)

    def _machine(self, name: str, value: Any) -> int:
        return machine_index(name, value, len(self.service_rates))

    def _weights(self) -> Array:
        weights = self.capacities if self.weights is None else np.array(self.weights)
        weights = weights / weights.max()
        return weights / weights.sum()

    def _routing(self) -> Routing:
        rates = self.service_rates, self.failure_rates, self.repair_rates
        policy = cache(self.shares) if callable(self.policy) else self.policy
        numbers = self.arrival_rate, *rates, self.capacities, self._weights()
        return Routing(*numbers, policy, self.lose_jobs)

    def _queues(self) -> list[Environment]:
        return environments(self._routing(), range(len(self.service_rates)), merge=True)

    def _utilizations(self, loads: Array) -> Array:
        """Load over capacity; 0 for a queue that breakdowns keep from growing."""
        flushed = self.lose_jobs & (np.array(self.failure_rates) > 0)
        return np.where(flushed, 0.0, loads / self.capacities)

    def _require_stable(self, loads: Array) -> None:
        utilizations = self._utilizations(loads)
        if utilizations[i := int(utilizations.argmax())]:
            subject = f"queue {i} (counting from 0)"
            capacity = self.capacities[i]
            _validate.require_stable(loads[i], capacity, subject, self.arrival_rate)

    def _require_flushing(self, queues: Iterable[int]) -> None:
        if not (self.lose_jobs and all(self.failure_rates[i] for i in queues)):
            raise ValueError(
                "the generating-function method needs lose_jobs=True and positive "
                f"failure_rates, got {self.lose_jobs} and {self.failure_rates}"
            )

    def _law(self, queue: Environment, method: str) -> QueueLaw:
        flushing = self.lose_jobs and queue.failure_rate > 0
        if not (queue.arrivals[queue.up] if flushing else queue.arrivals).any():
            law = queue_laws.UNUSED
        elif not flushing:
            law = queue_laws.kept(queue, method)
        elif method == "generating-function":
            law = roots.flushed(queue)
        else:
            law = queue_laws.flushed(queue, method)
        if not flushing:
            return law
        _, sigma, nu = queue.configurations.groups[0]
        return law.between_breakdowns(sigma, nu, turned_away=queue.sent()[1])
