"""What a plan is asked to do: meet a target, keep costs down, or both."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from repairq import _validate
from repairq._solution import Array
from repairq.records.replay import beyond

DEFAULT_SHORTAGE = 0.01
DEFAULT_SURVIVAL = 0.95
#: A replay's shares can equal a target exactly. This allowance keeps such a tie from
#: depending on rounding, and so on the unit of time.
TIE = 1 + 1e-10

Check = Callable[[str, object], float | None]


def _optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


@dataclass(frozen=True, kw_only=True)
class Goal:
    """The targets and prices given to `plan`; None where one was left out."""

    availability: float | None = None
    shortage: float | None = None
    downtime: float | None = None
    quantile: float = 0.95
    mission: float | None = None
    survival: float | None = None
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
            mission=_optional(_validate.positive),
            survival=_optional(_validate.fraction),
            repairer_cost=_optional(_validate.positive),
            spare_cost=_optional(_validate.positive),
            downtime_cost=_optional(_validate.non_negative),
        )
        if self.survival and not self.mission:
            raise ValueError("survival must come with a mission, the time to last")
        if self.mission and not self.survival:
            object.__setattr__(self, "survival", DEFAULT_SURVIVAL)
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
        return bool(self.availability or self.shortage or self.downtime or self.mission)

    @property
    def shapes_stock(self) -> bool:
        """Does the long-run law of the number down give a reason to hold a spare?"""
        priced = self.spare_cost and self.downtime_cost
        return bool(self.availability or self.shortage or priced)

    def cost(self, repairers: int, spares: int, empty: float) -> float:
        """Per unit time, with a mean of `empty` positions standing empty."""
        return (
            (self.repairer_cost or 0.0) * repairers
            + (self.spare_cost or 0.0) * spares
            + (self.downtime_cost or 0.0) * empty
        )

    def steady(self, unavailability: float, shortage: float) -> bool:
        """Are the targets for availability and shortage met?"""
        available = unavailability <= (1 - (self.availability or 0)) * TIE
        return available and shortage <= (self.shortage or 1) * TIE

    def stock_for(self, law: Array, machines: int) -> int:
        """The best stock, were the number down to keep the law `law` whatever it is."""
        short = beyond(law)
        enough = short <= (self.shortage or 1) * TIE
        if self.availability:
            empty = short + beyond(short)
            enough &= empty <= machines * (1 - self.availability) * TIE
        if self.spare_cost and self.downtime_cost:
            # One more spare saves a position for the share of time that is short.
            enough &= short * self.downtime_cost <= self.spare_cost * TIE
        return int(np.argmax(enough))
