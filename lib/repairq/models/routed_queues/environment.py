"""What one routed queue sees of the machines: a Markov chain that sets its arrivals."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from repairq._errors import TooLargeError
from repairq._solution import Array

_MAX_CONFIGURATIONS = 1_024
_MAX_MACHINES_FOR_FUNCTION = 10
# Configurations rarer than this are left out, so that no probability underflows.
_LOG_NEGLIGIBLE = math.log(1e-200)


class Routing(NamedTuple):
    """The numbers of a `RoutedQueues`, once they have been checked.

    `weights` sum to 1. A `policy` that is a function gives checked shares.
    """

    arrival_rate: float
    service_rates: Sequence[float]
    failure_rates: Sequence[float]
    repair_rates: Sequence[float]
    capacities: Array
    weights: Array
    policy: str | Callable[[frozenset[int]], Array]
    lose_jobs: bool


class Group(NamedTuple):
    """Machines so alike that only the number of them at work matters."""

    members: Sequence[int]
    failure_rate: float
    repair_rate: float

    def counts(self) -> range:
        """How many of them can be at work."""
        size = len(self.members)
        return range(0 if self.failure_rate else size, size + 1)

    def log_law(self) -> Array:
        if not self.failure_rate:
            return np.zeros(1)
        size, total = len(self.members), self.failure_rate + self.repair_rate
        ways = [math.log(math.comb(size, n)) for n in self.counts()]
        n = np.array(self.counts())
        return (
            ways
            + n * math.log(self.repair_rate / total)
            + (size - n) * math.log(self.failure_rate / total)
        )


@dataclass(frozen=True, eq=False)
class Configurations:
    """The number at work in each group, a row for each state, with the states' law."""

    groups: Sequence[Group]
    working: NDArray[np.int64]
    law: Array

    @classmethod
    def of(cls, groups: Sequence[Group]) -> "Configurations":
        grids = np.meshgrid(*(group.counts() for group in groups), indexing="ij")
        working = np.stack([grid.ravel() for grid in grids], axis=1)
        logs = np.zeros(1)
        for group in groups:
            logs = np.add.outer(logs, group.log_law()).ravel()
        kept = logs > _LOG_NEGLIGIBLE
        return cls(groups, working[kept], np.exp(logs[kept]))

    def rates(self) -> Array:
        """The rates between the states, with zeros on the diagonal."""
        sizes = np.array([len(group.members) for group in self.groups])
        # A state's code is a number whose digits are its counts, so that a failure in
        # a group takes that group's stride from the code.
        strides = np.cumprod([1, *(sizes[:0:-1] + 1)])[::-1]
        codes = self.working @ strides
        rates = np.zeros((len(codes), len(codes)))
        for group, n, stride in zip(self.groups, self.working.T, strides, strict=True):
            more = np.flatnonzero((n > 0) & np.isin(codes - stride, codes, kind="sort"))
            fewer = np.searchsorted(codes, codes[more] - stride)
            rates[more, fewer] = n[more] * group.failure_rate
            rates[fewer, more] = (len(group.members) - n[fewer]) * group.repair_rate
        return rates


@dataclass(frozen=True, eq=False)
class Environment:
    """One queue, with its arrival rate in each configuration of the machines.

    The first group of `configurations` is the queue's own machine.
    """

    configurations: Configurations
    arrivals: Array
    service_rate: float

    @property
    def failure_rate(self) -> float:
        return self.configurations.groups[0].failure_rate

    @property
    def up(self) -> NDArray[np.bool_]:
        return self.configurations.working[:, 0] == 1

    def sent(self) -> tuple[float, float]:
        """The mean rates at which jobs come while the machine is up, and down."""
        flow = self.configurations.law * self.arrivals
        return float(flow[self.up].sum()), float(flow[~self.up].sum())

    def while_up(self) -> tuple[Array, Array, Array]:
        """The other machines' rates and law, and the arrival rates, while it is up."""
        up, law = self.up, self.configurations.law
        rates = self.configurations.rates()[np.ix_(up, up)]
        return rates, law[up] / law[up].sum(), self.arrivals[up]


def _groups(kinds: dict[Any, list[int]], routing: Routing, queue: int) -> list[Group]:
    """The queue's own machine, and then the others by kind."""
    others = ([i for i in members if i != queue] for members in kinds.values())
    failure, repair = routing.failure_rates, routing.repair_rates
    groups = [
        Group(members, failure[members[0]], repair[members[0]])
        for members in ([queue], *others)
        if members
    ]
    states = 1
    for group in groups[1:]:
        if (states := states * len(group.counts())) > _MAX_CONFIGURATIONS:
            raise TooLargeError(
                f"{len(failure):,} machines of {len(kinds):,} kinds are "
                f"past the limit of {_MAX_CONFIGURATIONS:,} configurations for a "
                "queue; fixed routing has no limit, so try policy = fixed"
            )
    return groups


def _selective_share(configurations: Configurations, weights: Array) -> Array:
    """The chance that a job is sent to the queue's own machine, in each state."""
    working, groups = configurations.working, configurations.groups
    weight = weights[groups[0].members[0]]
    weight_up = working @ weights[[group.members[0] for group in groups]]
    count_up = working.sum(axis=1)
    share = np.where(count_up > 0, working[:, 0] / np.maximum(count_up, 1), weight)
    return np.divide(weight * working[:, 0], weight_up, out=share, where=weight_up > 0)


def environments(
    routing: Routing, queues: Iterable[int], *, merge: bool
) -> list[Environment]:
    """The environment of each of the `queues`.

    With `merge`, machines that the policy cannot tell apart are only counted, and
    queues with the same law share one object.
    """
    policy, weights, size = routing.policy, routing.weights, len(routing.weights)
    if callable(policy) and size > _MAX_MACHINES_FOR_FUNCTION:
        raise TooLargeError(
            f"the number of machines is {size:,}, past the limit of "
            f"{_MAX_MACHINES_FOR_FUNCTION} for a policy given as a function"
        )
    merge = merge and not callable(policy)
    traits = zip(routing.failure_rates, routing.repair_rates, weights, strict=True)
    kind_of = list(traits if merge else range(size))
    kinds = defaultdict(list)
    for i, kind in enumerate(kind_of):
        kinds[kind].append(i)
    if merge and policy == "fixed":
        kinds.clear()

    def environment(queue: int) -> Environment:
        states = Configurations.of(_groups(kinds, routing, queue))
        if callable(policy):
            machines = np.array([group.members[0] for group in states.groups])
            sets = (frozenset(machines[row > 0].tolist()) for row in states.working)
            share = np.array([policy(working)[queue] for working in sets])
        elif policy == "selective":
            share = _selective_share(states, weights)
        else:
            share = np.full(len(states.law), weights[queue])
        speed = routing.service_rates[queue]
        return Environment(states, routing.arrival_rate * share, speed)

    keys = {queue: (kind_of[queue], routing.service_rates[queue]) for queue in queues}
    examples = {key: queue for queue, key in keys.items()}
    built = {key: environment(queue) for key, queue in examples.items()}
    return [built[key] for key in keys.values()]
