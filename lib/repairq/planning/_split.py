"""The model of a fleet whose downtime is a wait, then a queue, and then work.

The long run is that of a `Workshop`, which is exact for any law of the wait. A mission
and the tail of a downtime do depend on that law, so they are approximations.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, sparse

from repairq.markov.phase_type import PhaseType
from repairq.models.machine_repair import MachineRepair
from repairq.models.machine_repair.ordered_downtime import OrderedDowntime
from repairq.models.workshop import Workshop, WorkshopSolution


@dataclass(frozen=True, kw_only=True)
class SplitFleet:
    """A `MachineRepair` with a wait that needs no repairer, of `waits` repair times.

    Another `repair_rate` thus stretches the whole downtime, as doubt about it should.
    """

    machines: int
    repairers: int
    spares: int
    failure_rate: float
    repair_rate: float
    waits: float

    def solve(self) -> WorkshopSolution:
        fleet = self.machines, self.repairers, self.failure_rate, self.repair_rate
        return Workshop(*fleet, self.spares, self.waits / self.repair_rate).solve()

    def without_queue(self) -> "SplitFleet":
        """Shorten the wait, until wait and queue together take as long as it did."""

        def excess(waits: float) -> float:
            queue = replace(self, waits=waits).solve().mean_wait * self.repair_rate
            return waits + queue - self.waits

        waits = 0 if excess(0) >= 0 else optimize.brentq(excess, 0, self.waits)
        return replace(self, waits=waits)

    def time_to_shortage(self) -> PhaseType:
        """That of the birth-death chain with the same law of the number down."""
        n, up = np.arange(1, self.spares + 1), self.machines * self.failure_rate
        law = self.solve().pmf_by_make[0]
        # Where the law underflows, nobody queues or else the whole crew is at work.
        back = np.minimum(n / (1 + self.waits), self.repairers) * self.repair_rate
        known = np.minimum(law[n - 1], law[n]) > 1e-250
        back[known] = up * law[n - 1][known] / law[n][known]
        diagonals = [back, -up - np.append(0, back), np.full(len(n), up)]
        rates = sparse.diags_array(diagonals, offsets=[-1, 0, 1])
        first = np.eye(1, len(n) + 1)[0]
        return PhaseType(first, rates, up * first[::-1])


class _SplitDowntime(PhaseType):
    def variation(self) -> float:
        return self.std() / self.mean()


Model = MachineRepair | SplitFleet


def downtime_of(model: Model) -> OrderedDowntime | _SplitDowntime:
    """The law of a downtime. A split one has three independent exponential stages."""
    if isinstance(model, MachineRepair):
        return OrderedDowntime(model, model.solve())
    solution, work = model.solve(), model.repair_rate
    queued = solution.prob_wait if solution.prob_wait > 1e-12 else 0.0
    queue = queued / solution.mean_wait if queued else work
    waits = model.waits > 1e-9
    wait = work / model.waits if waits else work
    onward = np.array([0, queued, 1 - queued])
    rates = [wait * (onward - [1, 0, 0]), [0, -queue, queue], [0, 0, -work]]
    return _SplitDowntime([1, 0, 0] if waits else onward, rates)
