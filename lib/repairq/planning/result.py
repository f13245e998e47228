"""What `plan` returns."""

from dataclasses import asdict, dataclass, fields
from html import escape
from typing import Any

import pandas as pd

from repairq.planning._goal import Goal
from repairq.records.check import ModelCheck

Interval = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A crew and a stock, with what the model expects of them.

    Attributes
    ----------
    repairers : int or None
        None for no limit.
    spares : int
        Units held on top of the working positions.
    cost : float or None
        Per unit time, of whatever was given a price.
    availability, unavailability, prob_shortage, utilization, mean_downtime : float
        As in `MachineRepair`. A crew with no limit has None for `utilization`.
    downtime_quantile : float
        The time within which the plan's `quantile` of downtimes end.
    meets_target : bool or None
        At the given or maximum-likelihood rates; None without a target.
    prob_target : float or None
        The posterior probability of meeting it; None also when the rates are known.
    """

    repairers: int | None
    spares: int
    cost: float | None
    availability: float
    unavailability: float
    prob_shortage: float
    utilization: float | None
    mean_downtime: float
    downtime_quantile: float
    meets_target: bool | None
    prob_target: float | None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Plan:
    """A recommended crew and stock, with the evidence for and against it.

    An attribute that does not apply, such as an interval for a known rate, is None.

    Attributes
    ----------
    summary : tuple of str
        The answer in paragraphs of plain text, any disagreement with the log first.
    warnings : tuple of str
        Reasons for care, in the same order. Those of reading the log stay with it.
    goal : str
        What was sought, in words.
    best : Candidate or None
        The model's choice; None if no plan meets the target.
    cautious : Candidate or None
        Its choice when the target must hold at pessimistic rates too.
    current : Candidate
        Today's crew and stock.
    at_edge : bool
        Whether the search ended against its largest crew or stock.
    machines : int
        Working positions.
    failure_rate, repair_rate : float
        The given or maximum-likelihood rates.
    confidence : float
        The posterior probability of each interval.
    failure_interval, repair_interval : tuple of float
        Credible intervals for the rates.
    availability_interval, shortage_interval : tuple of float
        Credible intervals for the measures of `best`.
    check : ModelCheck
        The model against the log.
    observed_spares, model_spares : int
        The stock that would have suited the number down in the log, and the number
        down in the model fitted to it, both with the log's crew.
    """

    summary: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    goal: str
    best: Candidate | None
    cautious: Candidate | None = None
    current: Candidate
    at_edge: bool
    machines: int
    failure_rate: float
    repair_rate: float
    confidence: float
    failure_interval: Interval | None = None
    repair_interval: Interval | None = None
    availability_interval: Interval | None = None
    shortage_interval: Interval | None = None
    check: ModelCheck | None = None
    observed_spares: int | None = None
    model_spares: int | None = None
    _goal: Goal
    _candidates: tuple[Candidate, ...]

    @property
    def candidates(self) -> pd.DataFrame:
        """A table with a row for each `Candidate` worth comparing.

        It holds the three named above, the best stock for several other crews, and
        the best crew with a spare more and a spare less.
        """
        return pd.DataFrame(map(asdict, self._candidates))

    def to_dict(self) -> dict[str, Any]:
        """Every attribute, and the targets and costs as ``asked``, in JSON's types."""

        def plain(value: Any) -> Any:
            if isinstance(value, tuple):
                return [plain(item) for item in value]
            if isinstance(value, ModelCheck):
                return value.to_dict()
            return asdict(value) if isinstance(value, Candidate | Goal) else value

        names = {"_goal": "asked", "_candidates": "candidates"}
        return {
            names.get(item.name, item.name): plain(getattr(self, item.name))
            for item in fields(self)
        }

    def __repr__(self) -> str:
        return "\n\n".join(self.summary)

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(text)}</p>" for text in self.summary)
