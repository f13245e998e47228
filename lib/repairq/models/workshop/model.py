"""`Workshop` and its steady state."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from repairq import _validate
from repairq._counts import Counted, Table
from repairq._errors import AccuracyError, TooLargeError
from repairq._solution import Array, Solution, measure
from repairq.models.workshop import product_form
from repairq.models.workshop.parts import Found, Make, running

_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "machines": _validate.positive_count,
    "failure_rate": _validate.positive,
    "repair_rate": _validate.positive,
    "spares": _validate.count,
    "lead_time": _validate.non_negative,
}
_SIMULATE = "use simulate(workshop, horizon=...)"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class WorkshopSolution(Solution, Counted):
    """The long run of a `Workshop`, averaged over the cycle of its roster.

    The measures are those of `MachineRepairSolution`, over all makes together. A unit
    that waits for parts is down, and that wait is part of its downtime. `pmf`, `cdf`,
    `sf` and `ppf` describe the number down; with several makes, up to 1,000 units.

    Attributes
    ----------
    mean_waiting, mean_wait : float
        The units that have their parts but no repairer, and the time spent so. A job
        that is paused between shifts is waiting.
    prob_wait : float
        The share of units that find no repairer free when their parts come.
    prob_shortage : float
        The share of time with a position of any make empty.
    utilization : float
        The share of the hours on duty that is spent repairing.
    availability_by_make, unavailability_by_make : ndarray
        The mean share of each make's positions that run, and that stand empty.
    pmf_by_make : tuple of ndarray
        For each make, the share of time with 0, 1, 2, ... of its units down.
    """

    mean_down: float = measure("Mean number down")
    mean_waiting_for_parts: float = measure("Mean number waiting for parts")
    mean_waiting: float = measure("Mean number waiting for a repairer")
    throughput: float = measure("Failures per unit time")
    mean_downtime: float = measure("Mean downtime")
    mean_wait: float = measure("Mean wait for a repairer")
    prob_wait: float = measure("Chance of a wait for a repairer")
    availability: float = measure("Availability")
    unavailability: float = measure("Unavailability")
    prob_shortage: float = measure("Share of time short of machines")
    utilization: float = measure("Utilisation of the crew")
    availability_by_make: Array
    unavailability_by_make: Array
    pmf_by_make: tuple[Array, ...]
    _total: Callable[[], Array]

    @cached_property
    def _table(self) -> Table:
        return Table(self._total())

    def _count_law(self) -> Table:
        return self._table


def _is_list(value: Any) -> bool:
    return np.iterable(value) and not isinstance(value, str | Mapping | set)


def _roster(name: str, given: Any) -> Any:
    if not _is_list(given):
        return _validate.crew(name, given)
    shifts = [tuple(shift) if _is_list(shift) else () for shift in given]
    if not shifts or any(len(shift) != 2 for shift in shifts):
        raise ValueError(
            f"{name} must be a number, or a roster of (length, crew) pairs such as "
            f"[(12, 4), (12, 1)], got {_validate.brief(given)}; all makes share it"
        )
    roster = tuple(
        (
            _validate.positive(f"the length of shift {i} in {name}", length),
            _validate.count(f"the crew of shift {i} in {name}", crew),
        )
        for i, (length, crew) in enumerate(shifts, start=1)
    )
    if not any(crew for _, crew in roster):
        raise ValueError(f"{name} has no crew on any shift, so nothing is repaired")
    return roster


@dataclass(frozen=True)
class Workshop:
    """A fleet of one make or several, whose repairs wait for parts and for a shift.

    A failed unit gives its position to a cold spare of its own make, if there is one.
    It waits for parts, which needs no repairer, and then queues for the crew in order
    of arrival. When the crew shrinks, the jobs begun last are paused until later.
    Lives, lead times and repairs are exponential here; `simulate` takes any laws, and
    `plan_workshop` chooses the crew and the spares. Chapter 14 has the theory.

    `solve` is exact, and refuses what it cannot solve exactly:

    - With a steady crew, the law is a product, which holds for any law of the lead time
      with the same mean. One make may have ten million units, in linear time. Several
      may have 200,000, and must share a repair rate unless no unit can wait.
    - With a roster, one make is a periodic chain, whose states grow as the square of
      the units. It may have 1,000 units, or 100,000 with no lead time, and about two
      minutes of work.

    Parameters
    ----------
    machines : int or list
        Working positions. For several makes, this and each argument but `repairers` may
        list a value for each make. A single number serves every make.
    repairers : int, None or list of (length, crew)
        The crew, which all makes share, or a roster that repeats:
        ``[(12, 4), (12, 1)]`` is four for 12 units of time and then one for 12. A
        shift's crew may be 0. None sets no limit.
    failure_rate, repair_rate : float or list
        Of a running machine, and of a busy repairer.
    spares : int or list
        Units held on top of `machines`.
    lead_time : float or list
        The mean wait for parts.

    References
    ----------
    Gordon and Newell (1967). Closed queuing systems with exponential servers.
    Operations Research 15.

    Baskett, Chandy, Muntz and Palacios (1975). Open, closed, and mixed networks of
    queues with different classes of customers. Journal of the ACM 22.

    Examples
    --------
    >>> fleet = {"machines": 12, "failure_rate": 0.01, "repair_rate": 0.1, "spares": 4}
    >>> round(Workshop(**fleet, repairers=2, lead_time=48).solve().availability, 4)
    0.8227
    >>> days_only = Workshop(**fleet, repairers=[(8, 4), (16, 0)], lead_time=48)
    >>> round(days_only.solve().availability, 4)
    0.727
    """

    machines: int | Sequence[int]
    repairers: int | None | Sequence[tuple[float, int]]
    failure_rate: float | Sequence[float]
    repair_rate: float | Sequence[float]
    spares: int | Sequence[int] = 0
    lead_time: float | Sequence[float] = 0

    def __post_init__(self) -> None:
        _validate.check_fields(self, repairers=_roster)
        sizes = {}
        for name, check in _CHECKS.items():
            if _is_list(given := getattr(self, name)):
                value = tuple(check(f"{name}[{i}]", x) for i, x in enumerate(given))
                sizes[name] = len(value)
            else:
                value = check(name, given)
            object.__setattr__(self, name, value)
        if len(set(sizes.values())) > 1 or 0 in sizes.values():
            found = ", ".join(f"{size} in {name}" for name, size in sizes.items())
            raise ValueError(
                f"each list must have an entry for every make, got {found}"
            )

    @property
    def makes(self) -> tuple[Make, ...]:
        """For each make, a named tuple of the arguments other than `repairers`."""
        values = [getattr(self, name) for name in Make._fields]
        count = max(np.size(value) for value in values)
        columns = (v if isinstance(v, tuple) else (v,) * count for v in values)
        return tuple(map(Make, *columns))

    @property
    def roster(self) -> tuple[tuple[float, int], ...]:
        """The (length, crew) of each shift. A steady crew has one, of length 1."""
        if isinstance(self.repairers, Sequence):
            return tuple(self.repairers)
        return ((1.0, self.repairers or self._units),)

    @property
    def _units(self) -> int:
        return sum(make.machines + make.spares for make in self.makes)

    def solve(self) -> WorkshopSolution:
        """The long run. If it cannot be had exactly, `ValueError` says why."""
        makes, found = self.makes, self._find()
        _, failure, repair, _, lead = np.array(makes, dtype=float).T
        sums = []
        for make, law in zip(makes, found.laws, strict=True):
            n = np.arange(len(law))
            vacant = (n - make.spares).clip(0)
            sums.append([law @ n, law @ running(make, n), law @ vacant])
            law.setflags(write=False)
        down, up, empty = np.transpose(sums)
        flows, machines = failure * up, up + empty
        busy = (flows / repair).sum()
        lengths, crews = np.array(self.roster, dtype=float).T
        return WorkshopSolution(
            mean_down=down.sum(),
            mean_waiting_for_parts=flows @ lead,
            mean_waiting=found.mean_waiting,
            throughput=flows.sum(),
            mean_downtime=down.sum() / flows.sum(),
            mean_wait=found.mean_waiting / flows.sum(),
            prob_wait=min(found.prob_wait, 1.0),
            availability=up.sum() / machines.sum(),
            unavailability=empty.sum() / machines.sum(),
            prob_shortage=min(found.prob_shortage, 1.0),
            utilization=min(busy / np.average(crews, 0, lengths), 1.0),
            availability_by_make=up / machines,
            unavailability_by_make=empty / machines,
            pmf_by_make=tuple(found.laws),
            _total=found.total,
        )

    def _find(self) -> Found:
        makes, units = self.makes, self._units
        crew, *others = {min(crew, units) for _, crew in self.roster}
        for _, failure, repair, _, lead in makes:
            if not 1e-100 < failure / repair < 1e100 or failure * lead > 1e100:
                raise AccuracyError("the mean times are too far apart for a float")
        rates = [make.repair_rate for make in makes]
        unlike = np.ptp(rates) > 1e-14 * rates[0]
        if len(makes) > 1 and (others or unlike and crew < units):
            cause = "a roster" if others else "different repair rates"
            raise ValueError(
                f"with several makes and {cause}, the order of the whole queue "
                f"matters, and solve() has no exact method: {_SIMULATE}"
            )
        if len(makes) > 1:
            _validate.within_limit("with several makes, the fleet", units, 200_000)
            return product_form.several_makes(makes, crew)
        if not others:
            _validate.within_limit("the fleet with its spares", units, 10**7)
            return product_form.one_make(makes[0], crew)
        from repairq.models.workshop import roster

        try:
            limit = 1000 if makes[0].lead_time else 100_000
            _validate.within_limit("with a roster, the fleet", units, limit)
            return roster.solve(makes[0], self.roster)
        except (AccuracyError, TooLargeError) as error:
            raise type(error)(f"{error}; {_SIMULATE}") from None
