"""The two kinds of evidence on a crew and a stock: the model, and the log replayed."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from repairq import _validate
from repairq._solution import Array
from repairq.planning._fleet import UNLIMITED, Fleet
from repairq.planning._goal import TIE, Goal
from repairq.planning._split import Model, downtime_of
from repairq.planning.result import Candidate
from repairq.records.outages import OutageLog
from repairq.records.replay import Jobs, Replay

#: Repairers and spares.
Choice = tuple[int, int]

_BLOCKS = 8
_RESAMPLES = 1000
_MAX_JOBS = 5_000_000


class Evidence(Protocol):
    """What the search asks about a choice."""

    def empty(self, choice: Choice) -> float:
        """The mean number of empty positions."""

    def stocked(self, choice: Choice) -> bool:
        """Are the targets for availability, shortage and a mission met?"""

    def prompt(self, choice: Choice) -> bool:
        """Is the target for downtime met?"""


def crew_size(choice: Choice) -> int | None:
    return None if choice[0] == UNLIMITED else choice[0]


def _candidate(goal: Goal, by: Evidence, choice: Choice, **measures: Any) -> Candidate:
    crew, cost, met = crew_size(choice), None, None
    if goal.has_costs and (crew is not None or not goal.repairer_cost):
        cost = goal.cost(*choice, by.empty(choice))
        _validate.non_negative("the total cost", cost)
    if goal.has_target:
        met = by.stocked(choice) and by.prompt(choice)
    if not crew:
        measures["utilization"] = None
    return Candidate(
        repairers=crew,
        spares=choice[1],
        cost=cost,
        meets_target=met,
        prob_target=None,
        **measures,
    )


class ByModel:
    """What one fleet's model expects of each choice. Each is solved once."""

    def __init__(self, goal: Goal, model: Model) -> None:
        self._goal, self._model = goal, model
        self._long_run = cache(self._solve)
        self._survival = cache(self._survive)
        self._late = cache(self._share_late)

    def _sized(self, choice: Choice) -> Model:
        return replace(self._model, repairers=max(choice[0], 1), spares=choice[1])

    def _solve(self, choice: Choice) -> tuple[float, float]:
        if not self._model.repair_rate:
            return 1.0, 1.0
        solution = self._sized(choice).solve()
        return solution.unavailability, solution.prob_shortage

    def _survive(self, choice: Choice) -> float:
        return float(self._sized(choice).time_to_shortage().sf(self._goal.mission or 0))

    def _share_late(self, choice: Choice) -> float:
        return downtime_of(self._sized(choice)).sf(self._goal.downtime or 0)

    def empty(self, choice: Choice) -> float:
        return self._model.machines * self._long_run(choice)[0]

    def short(self, choice: Choice) -> float:
        return self._long_run(choice)[1]

    def steady(self, choice: Choice) -> bool:
        goal = self._goal
        if not (goal.availability or goal.shortage):
            return True
        return goal.steady(*self._long_run(choice))

    def lasts(self, choice: Choice) -> bool:
        """Is the target for a mission met? A large stock is costly to solve for."""
        mission, wanted, model = self._goal.mission, self._goal.survival, self._model
        if not (mission and wanted):
            return True
        crew, stock = choice
        # Failures, less the most that the crew can repair, must not pass the stock.
        # Both counts are Poisson, so Cantelli's inequality rules out hopeless cases.
        failures = model.machines * model.failure_rate * mission
        repairs = crew * model.repair_rate * mission
        excess = max(failures - repairs - stock, 0)
        if wanted * excess**2 > (1 - wanted) * (failures + repairs):
            return False
        # If a smaller stock lasts, this one does.
        stocks = [2**power for power in range(6, stock.bit_length())] + [stock]
        return any(self._survival((crew, tried)) >= wanted for tried in stocks)

    def stocked(self, choice: Choice) -> bool:
        return self.steady(choice) and self.lasts(choice)

    def prompt(self, choice: Choice) -> bool:
        return not self._goal.downtime or self._late(choice) <= 1 - self._goal.quantile

    def candidate(self, choice: Choice) -> Candidate:
        model, goal = self._sized(choice), self._goal
        # With no repair, in the long run every unit is down, and for ever.
        availability, busy, mean, quantile = 0.0, 0.0, math.inf, math.inf
        if model.repair_rate:
            solution = model.solve()
            availability, busy = solution.availability, solution.utilization
            mean = solution.mean_downtime
            quantile = float(downtime_of(model).ppf(goal.quantile))
        return _candidate(
            goal,
            self,
            choice,
            utilization=busy,
            survival=self._survival(choice) if goal.mission else None,
            availability=availability,
            unavailability=self._long_run(choice)[0],
            prob_shortage=self._long_run(choice)[1],
            mean_downtime=mean,
            downtime_quantile=quantile,
        )


def _grown(jobs: Jobs, growth: float, log: OutageLog, apart: bool) -> Jobs:
    """The jobs with `growth` times as many more, which are copies of them.

    Copies that fail `apart` are moved round the window, each set by another share of
    it. Otherwise they fail with their originals, so that a burst grows with the fleet.
    """
    count, rows = log.outages, log.to_frame()
    _validate.within_limit("the outages, grown", int(count * (1 + growth)), _MAX_JOBS)
    copies = np.diff(np.floor(growth * np.arange(count + 1) + 0.5)).astype(int)
    # The outages that an end of the window cuts would be moved as one false burst.
    copies = 1 + copies * ((rows["began"] & rows["finished"]).to_numpy() | (not apart))
    failed, ready, work = (np.repeat(part, copies) for part in jobs)
    rank = np.arange(len(failed)) - np.repeat(np.cumsum(copies) - copies, copies)
    shift = apart * log.window * (rank * (math.sqrt(5) - 1) / 2 % 1)
    shift -= log.window * (failed + shift > log.end)
    order = np.argsort(failed + shift, kind="stable")
    return Jobs((failed + shift)[order], (ready + shift)[order], work[order])


class ByHistory:
    """What each choice would have done with one log's own failures and work.

    The fleet may have grown to `machines`, whose failures come in `bursts` or not. The
    whole log is replayed, but only the time `since` a given moment is measured.
    """

    def __init__(
        self,
        goal: Goal,
        fleet: Fleet,
        machines: int = 0,
        bursts: bool = False,
        since: float = -math.inf,
    ) -> None:
        log, logged = fleet.log, fleet.repairers
        assert log
        self._goal, self._machines = goal, machines or log.machines
        self._logged, growth = logged, self._machines / log.machines - 1
        start = max(log.start, since)

        @cache
        def jobs(same: bool) -> Jobs:
            found = Jobs.of(log.to_frame(), logged, fleet.hands_on, same)
            return _grown(found, growth, log, not bursts) if growth else found

        def replay(crew: int | None) -> Replay:
            same = fleet.stock_only or (fleet.split and crew == logged and not growth)
            return jobs(same).run(start, log.end, self._machines, crew, 0)

        # A replay is as large as the log, so only its summary is kept for long.
        self._replay: Callable[[int | None], Replay] = lru_cache(2)(replay)
        self._peak = len(self._replay(None).down_distribution()) - 1
        self._summary = cache(self._summarise)

    def _crew(self, choice: Choice) -> int | None:
        """None for a crew so large that no repair waits."""
        crew = choice[0]
        return crew if crew < self._peak or crew == self._logged else None

    def _summarise(self, crew: int | None) -> tuple[Array, int, float]:
        """The law of the number down, the least stock for the targets, and the
        quantile of downtimes."""
        goal, replay = self._goal, self._replay(crew)

        def enough(stock: int) -> bool:
            held = replace(replay, spares=stock)
            return goal.steady(held.unavailability, held.prob_shortage) and (
                not goal.mission
                or held.survival(goal.mission) * TIE >= (goal.survival or 0)
            )

        law = replay.down_distribution()
        stock = bisect_left(range(len(law)), True, key=enough)
        return law, stock, replay.downtime_quantile(goal.quantile)

    def empty(self, choice: Choice) -> float:
        law = self._summary(self._crew(choice))[0]
        down = np.arange(len(law))
        return float(law @ np.clip(down - choice[1], 0, self._machines))

    def short(self, choice: Choice) -> float:
        law = self._summary(self._crew(choice))[0]
        return min(float(law[choice[1] + 1 :].sum()), 1)

    def least_stock(self, crew: int) -> int:
        return self._summary(self._crew((crew, 0)))[1]

    def stocked(self, choice: Choice) -> bool:
        return choice[1] >= self.least_stock(choice[0])

    def prompt(self, choice: Choice) -> bool:
        limit = self._goal.downtime
        return not limit or self._summary(self._crew(choice))[2] <= limit * TIE

    def candidate(self, choice: Choice) -> Candidate:
        goal = self._goal
        replay = replace(self._replay(self._crew(choice)), spares=choice[1])
        law = replay.down_distribution()
        return _candidate(
            goal,
            self,
            choice,
            utilization=float(law @ np.minimum(np.arange(len(law)) / choice[0], 1)),
            survival=replay.survival(goal.mission) if goal.mission else None,
            availability=replay.availability,
            unavailability=replay.unavailability,
            prob_shortage=replay.prob_shortage,
            mean_downtime=replay.mean_downtime,
            downtime_quantile=replay.downtime_quantile(goal.quantile),
        )

    def _blocks(self, choice: Choice) -> Array:
        """For each eighth of the replay, the window's share at each number down."""
        times, down = self._replay(self._crew(choice)).down_path()
        edges = np.linspace(times[0], times[-1], _BLOCKS + 1)
        spent = [np.bincount(down, np.diff(times.clip(*x))) for x in pairwise(edges)]
        return np.array(spent) / (times[-1] - times[0])

    def resampled(self, choice: Choice, drawn: Array) -> tuple[Array, Array]:
        """The mean empty positions, and the share of time short, in each history."""
        blocks = self._blocks(choice)
        empty = np.clip(np.arange(blocks.shape[1]) - choice[1], 0, self._machines)
        return drawn @ (blocks @ empty), drawn @ (blocks @ (empty > 0))

    def cautious_stock(self, choice: Choice, level: float, drawn: Array) -> int:
        """A stock that suits `level` of the histories."""
        blocks = self._blocks(choice)
        stocks = [self._goal.stock_for(row @ blocks, self._machines) for row in drawn]
        return max(int(np.quantile(stocks, level, method="higher")), choice[1])


def draw_histories(rng: np.random.Generator) -> Array:
    """A block bootstrap: how often each eighth of a log comes in each new history.

    A burst stays whole, unless a cut falls within it.
    """
    return rng.multinomial(_BLOCKS, [1 / _BLOCKS] * _BLOCKS, _RESAMPLES).astype(float)
