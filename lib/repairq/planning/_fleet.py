"""Today's fleet, from a source and from what the user says of it."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammainc

from repairq import _validate
from repairq._units import SECONDS, length_of
from repairq.models.machine_repair import MachineRepair
from repairq.planning import _crew
from repairq.planning._split import Model, SplitFleet
from repairq.records.outages import OutageLog
from repairq.records.posterior import FleetEstimate
from repairq.records.rates import RateEstimate

Source = OutageLog | FleetEstimate | MachineRepair

#: More repairers than a fleet can have units: the crew with no limit.
UNLIMITED = 10**9
MAX_MACHINES = 1_000_000

_SHORT = {"s": "second", "sec": "second", "m": "minute", "min": "minute", "h": "hour"}
_SHORT |= {"hr": "hour", "d": "day", "w": "week"}


def _time(given: float | str, unit: str) -> float:
    """A hands-on time in the log's unit, from a number or a text such as 90min."""
    if isinstance(given, str):
        form = r"(-?\d*\.?\d+(?:e[-+]?\d+)?) *([a-z]*?)(?:(?<=[a-z]{2})s)?"
        match = re.fullmatch(form, given.strip().lower())
        if not match or (name := _SHORT.get(match[2], match[2])) not in ("", *SECONDS):
            raise ValueError(
                f"hands_on must be a time such as 1.5, 90min or 2h, got {given!r}"
            )
        if name and unit.removesuffix("s") not in SECONDS:
            raise ValueError(
                f"hands_on must be a plain number in this log, got {given!r}"
            )
        given = float(match[1]) * (length_of(name, unit) if name else 1)
    return _validate.positive("hands_on", given)


@dataclass(frozen=True)
class Fleet:
    """A source, with the crew, the stock and the hands-on time that go with a log.

    `split` says that a downtime is divided into work and a wait. A crew that the log
    contradicts is dropped, with the split, and `conflict` says why.
    """

    source: Source
    repairers: int | None = None
    spares: int = 0
    hands_on: float | None = None
    split: bool = False
    conflict: str | None = None

    @classmethod
    def checked(
        cls,
        source: Source,
        repairers: int | None,
        spares: int | None,
        hands_on: float | str | None,
    ) -> "Fleet":
        if not isinstance(source, Source):
            raise ValueError(
                "source must be an OutageLog, a FleetEstimate or a MachineRepair, "
                f"got a {type(source).__name__}; a Workshop has plan_workshop()"
            )
        _validate.within_limit("the number of machines", source.machines, MAX_MACHINES)
        if not isinstance(source, OutageLog):
            for role, value in {
                "repairers is the crew": repairers,
                "spares is the stock": spares,
                "hands_on is the repair time": hands_on,
            }.items():
                if value is not None:
                    own = f"a {type(source).__name__} has its own"
                    raise ValueError(f"{role} of a log, but {own}; got {value!r}")
            return cls(source)
        FleetEstimate.from_log(source, repairers=repairers)  # refuses a log of no rates
        spares = _validate.count("spares", 0 if spares is None else spares)
        _validate.within_limit("spares", spares, MAX_MACHINES)
        column, unit = "hands_on" in source.to_frame(), source.time_unit or "time units"
        if hands_on is not None:
            if column:
                raise ValueError(
                    "hands_on must be left out if the log has a work column"
                )
            hands_on, most = _time(hands_on, unit), 1 / source.repair_rate()
            if hands_on > most * (1 + 1e-9):
                raise ValueError(
                    f"hands_on must be at most the mean downtime, {most:.4g} "
                    f"{unit}, got {hands_on:.4g}"
                )
        fleet = cls(source, repairers, spares, hands_on, column or bool(hands_on))
        if not fleet.work:
            raise ValueError(
                "the work column has no time above 0 for a finished outage"
            )
        work = 1 / fleet.work.mean if fleet.split else None
        if repairers and (conflict := _crew.conflict(source, repairers, work)):
            return cls(source, spares=spares, conflict=conflict)
        return fleet

    @property
    def log(self) -> OutageLog | None:
        return self.source if isinstance(self.source, OutageLog) else None

    @property
    def stock_only(self) -> bool:
        """Does nothing tell how much of a log's downtime is work?"""
        return bool(self.log and not (self.repairers or self.split))

    @cached_property
    def work(self) -> RateEstimate | None:
        """A log's repair rate, unless its work column is empty."""
        log = self.log
        assert log
        events, time = log.repairs, log.busy_time(self.repairers)
        if self.hands_on:
            time = events * self.hands_on
        elif self.split:
            known = log.to_frame().query("finished")["hands_on"]
            events, time = int(known.count()), float(known.sum())
        return RateEstimate(events=events, exposure=time) if time else None

    @cached_property
    def estimate(self) -> FleetEstimate | None:
        if not (log := self.log):
            return self.source if isinstance(self.source, FleetEstimate) else None
        running, stock = log.total_uptime, self.spares
        if stock and log.has_history:
            law = log.down_distribution()
            filled = (log.machines + stock - np.arange(len(law))).clip(0, log.machines)
            running = log.window * float(law @ filled)
        elif stock:
            # With no history, the number down is taken to have a Poisson law.
            down = log.total_downtime / log.window
            covered = gammainc(np.arange(1, stock + 1), down).sum()
            running += log.window * float(covered)
        assert self.work
        return FleetEstimate(
            machines=log.machines,
            repairers=self.repairers or UNLIMITED,
            spares=stock,
            failure_rate=RateEstimate(events=log.failures, exposure=running),
            repair_rate=self.work,
        )

    @cached_property
    def model(self) -> Model:
        """The fleet at its given rates, or at their posterior means."""
        if (known := self.estimate) is None:
            assert isinstance(self.source, MachineRepair)
            return self.source
        failure, repair = known.failure_rate.mean, known.repair_rate.mean
        shared = vars(known).copy()
        shared.update(failure_rate=failure, repair_rate=repair)
        if not (self.log and self.split):
            return MachineRepair(**shared)
        waits = max(repair / self.log.repair_rate() - 1, 0)
        split = SplitFleet(**shared, waits=waits)
        return split.without_queue() if self.repairers else split
