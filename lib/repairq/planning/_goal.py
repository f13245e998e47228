"""What a plan is asked to do: meet a target, keep costs down, or both."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from repairq import _validate
from repairq._solution import Array
from repairq.models.machine_repair import MachineRepair
from repairq.records._downtime import OrderedDowntime

DEFAULT_SHORTAGE = 0.01


def _optional(check: Any) -> Any:
    return lambda name, value: None if value is None else check(name, value)


@dataclass(frozen=True, kw_only=True)
class Goal:
    """The targets and prices given to `plan`; None where one was left out."""

    availability: float | None = None
    shortage: float | None = None
    downtime: float | None = None
    quantile: float = 0.95
    repairer_cost: float | None = None
    spare_cost: float | None = None
    downtime_cost: float | None = None

    def __post_init__(self) -> None:
        _validate.check_fields(
            self,
            availability=_optional(_validate.fraction),
            shortage=_optional(_validate.fraction),
            downtime=_optional(_validate.positive),
            quantile=_validate.fraction,
            repairer_cost=_optional(_validate.positive),
            spare_cost=_optional(_validate.positive),
            downtime_cost=_optional(_validate.non_negative),
        )
        if self.downtime_cost is not None and not self.has_costs:
            raise ValueError(
                "downtime_cost needs repairer_cost, spare_cost or both to be weighed "
                "against it"
            )

    @property
    def has_costs(self) -> bool:
        return bool(self.repairer_cost or self.spare_cost)

    @property
    def has_target(self) -> bool:
        return bool(self.availability or self.shortage or self.downtime)

    @property
    def shapes_stock(self) -> bool:
        """Is there any reason in it to hold a spare?"""
        priced = self.spare_cost and self.downtime_cost
        return bool(self.availability or self.shortage or priced)

    def cost(self, repairers: int, spares: int, empty: float) -> float:
        """Per unit time, with a mean of `empty` positions standing empty."""
        return (
            (self.repairer_cost or 0.0) * repairers
            + (self.spare_cost or 0.0) * spares
            + (self.downtime_cost or 0.0) * empty
        )

    def stocked(self, solution: Any) -> bool:
        """Are the targets for availability and shortage met?"""
        available = solution.unavailability <= 1 - (self.availability or 0)
        return available and solution.prob_shortage <= (self.shortage or 1)

    def prompt(self, model: MachineRepair, solution: Any) -> bool:
        """Is the target for downtime met?"""
        if self.downtime is None:
            return True
        return OrderedDowntime(model, solution).sf(self.downtime) <= 1 - self.quantile

    def met(self, model: MachineRepair, solution: Any) -> bool:
        return self.stocked(solution) and self.prompt(model, solution)

    def stock_for(self, law: Array, machines: int) -> int:
        """The best stock, were the number down to keep the law `law` whatever it is."""
        short = np.append(np.cumsum(law[::-1])[::-1][1:], 0)
        empty = np.cumsum(short[::-1])[::-1]
        # The allowance keeps an exact tie from depending on the time unit.
        allowance = 1 + 1e-10
        enough = short <= (self.shortage or 1) * allowance
        enough &= empty <= machines * (1 - (self.availability or 0)) * allowance
        if self.spare_cost and self.downtime_cost:
            # One more spare saves a position for the share of time that is short.
            enough &= short * self.downtime_cost <= self.spare_cost * allowance
        return int(np.argmax(enough))
