"""The twin of `Workshop` (chapter 14).

The planner runs it hundreds of times, so it keeps its events in a heap of its own. Each
position has its own sequence of lives, lead times and repair times. Two plans that run
from one seed therefore meet nearly the same failures: these are common random numbers.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from heapq import heappop, heappush
from itertools import count, repeat
from typing import Any

import numpy as np

import repairq
from repairq._solution import Array
from repairq.simulation.laws import Law, law
from repairq.simulation.twin import TIE, Observed, Twin, sample_mean

# The kinds of event. Those at one moment are taken in this order.
_REPAIRED, _SHIFT, _FAILED, _PARTS = range(4)


@dataclass(eq=False, slots=True)
class _Job:
    make: int
    failed: float
    ready: float
    needed: float
    # While the job waits, the work that is left; while it is served, when that ends.
    left: float
    due: float = math.inf
    found_busy: bool = False


def _draws(laws: Sequence[Law], positions: int, rng: np.random.Generator) -> list[Any]:
    """For each position, an endless supply of (life, lead time, repair time)."""
    rows = 1 + 2048 // positions
    # A run that leaves `rng` as it was is taken to have no chance in it.
    seeds = (rng.integers(2**62) if law.fixed is None else 0 for law in laws)
    sources = list(zip(laws, map(np.random.default_rng, seeds), strict=True))
    blocks: list[Array] = []

    def supply(position: int) -> Iterator[list[float]]:
        for block in count():
            if block == len(blocks):
                drawn = [law.draw(stream, rows * positions) for law, stream in sources]
                blocks.append(np.transpose(drawn).reshape(positions, rows, -1))
            yield from map(np.ndarray.tolist, blocks[block][position])

    return [*map(supply, range(positions))]


def _shares(times: Array, levels: Any, start: float, end: float) -> Array:
    """The share of the time from `start` to `end` at each level, from its changes."""
    spans = np.diff(times.clip(start, end), prepend=start, append=end)
    return np.bincount(np.append(0, levels).astype(int), spans) / spans.sum()


@dataclass(frozen=True)
class Shop:
    """The counts of a workshop, and for each make the laws of its three times."""

    machines: Sequence[int]
    spares: Sequence[int]
    roster: Sequence[tuple[float, int]]
    laws: Sequence[tuple[Law, Law, Law]]

    def run(self, warmup: float, horizon: float, rng: np.random.Generator) -> Observed:
        """One replication. Its `pmf` has the number down in all, and then by make."""
        events: list[tuple[float, int, int, Any]] = []
        order, end = count(), warmup + horizon
        shelf = list(self.spares)
        vacant: list[deque[Any]] = [deque() for _ in shelf]
        waiting: deque[_Job] = deque()
        working: dict[_Job, None] = {}
        # Each row of `changes` is a time, a make, its change in the number down, and
        # the numbers then waiting for a repairer and being repaired.
        changes: list[float] = []
        finished: list[float] = []

        def fill(now: float, make: int, position: Any) -> None:
            life, *times = next(position)
            failure = make, position, *times
            heappush(events, (now + life, _FAILED, next(order), failure))

        for make, laws in enumerate(self.laws):
            for position in _draws(laws, self.machines[make], rng):
                fill(0.0, make, position)
        ends = np.cumsum([length for length, _ in self.roster]).tolist()
        crew = self.roster[0][1]
        heappush(events, (ends[0] if len(ends) > 1 else math.inf, _SHIFT, 0, 1))
        while events[0][0] < end:
            now, kind, _, item = heappop(events)
            make = step = 0
            if kind == _FAILED:
                make, position, lead, work = item
                job, step = _Job(make, now, now + lead, work, work), 1
                heappush(events, (job.ready, _PARTS, next(order), job))
                if shelf[make]:
                    shelf[make] -= 1
                    fill(now, make, position)
                else:
                    vacant[make].append(position)
            elif kind == _PARTS:
                item.found_busy = len(working) >= crew
                waiting.append(item)
            elif kind == _SHIFT:
                cycles, shift = divmod(item, len(ends))
                if not (working or waiting):
                    # An empty workshop can sleep through whole cycles.
                    cycles = max(cycles, int(min(events[0][0], end) / ends[-1]) - 1)
                crew, change = self.roster[shift][1], cycles * ends[-1] + ends[shift]
                heappush(events, (change, _SHIFT, 0, cycles * len(ends) + shift + 1))
                # A job that ends with the shift, but for rounding, is not paused.
                going = [job for job in working if job.due - now > TIE * now]
                for job in reversed(going[crew:]):
                    del working[job]
                    job.left, job.due = job.due - now, math.inf
                    waiting.appendleft(job)
            elif item.due == now:
                # A job that was paused has a later `due`, and its old event lapses.
                del working[item]
                make, step, item.due = item.make, -1, math.inf
                if now >= warmup:
                    wait = now - item.ready - item.needed
                    wait *= wait > TIE * now
                    finished += now - item.failed, wait, item.found_busy
                if vacant[make]:
                    fill(now, make, vacant[make].popleft())
                else:
                    shelf[make] += 1
            while waiting and len(working) < crew:
                job = waiting.popleft()
                working[job], job.due = None, now + job.left
                heappush(events, (job.due, _REPAIRED, next(order), job))
            changes += now, make, step, len(waiting), len(working)
        logs = np.reshape(changes, (-1, 5)), np.reshape(finished, (-1, 3))
        return self._observed(*logs, warmup, end)

    def _observed(
        self, changes: Array, jobs: Array, start: float, end: float
    ) -> Observed:
        times, makes, steps, waiting, busy = changes.T
        kinds = np.arange(len(self.spares))[:, None]
        down = (steps * (makes == kinds)).cumsum(axis=1)
        spares, machines = np.array(self.spares)[:, None], np.array(self.machines)
        laws = [_shares(times, n, start, end) for n in (down.sum(axis=0), *down)]
        n = np.arange(len(laws[0]))
        pmf = np.array([np.pad(shares, (0, len(n) - len(shares))) for shares in laws])
        empty = (pmf[1:] * (n - spares).clip(0)).sum(axis=1)

        def mean(levels: Any) -> Any:
            shares = _shares(times, levels, start, end)
            return shares @ np.arange(len(shares))

        downtimes, waits, waited = jobs.T
        lengths, crews = np.transpose(self.roster)
        measures = {
            "mean_down": pmf[0] @ n,
            "mean_waiting_for_parts": mean(down.sum(axis=0) - waiting - busy),
            "mean_waiting": mean(waiting),
            "throughput": len(jobs) / (end - start),
            "mean_downtime": sample_mean(downtimes, "finished repair"),
            "mean_wait": sample_mean(waits, "finished repair"),
            "prob_wait": sample_mean(waited, "finished repair"),
            "availability": 1 - empty.sum() / machines.sum(),
            "unavailability": empty.sum() / machines.sum(),
            "prob_shortage": mean((down > spares).any(axis=0)),
            "utilization": mean(busy) / np.average(crews, weights=lengths),
            "availability_by_make": 1 - empty / machines,
            "unavailability_by_make": empty / machines,
        }
        return Observed(measures, pmf, {"downtime": downtimes, "wait": waits})


def _law(name: str, given: Any, mean: float) -> Law:
    """The law `given`, or the exponential with this mean. A lead time may be 0."""
    is_zero = not mean if given is None else np.isscalar(given) and given == 0
    if is_zero and name == "lead_time":
        return Law(name, fixed=0.0)
    return law(name, given, 1 / (mean or 1))


def shop(
    model: "repairq.Workshop", lifetime: Any, repair_time: Any, lead_time: Any
) -> Shop:
    """Each option is one law, or a list with a law for each make."""
    makes = model.makes

    def each(name: str, given: Any, means: list[float]) -> list[Law]:
        listed = isinstance(given, list | tuple) or np.ndim(given) == 1
        if listed and len(given) != len(makes):
            raise ValueError(
                f"{name} must be one law, or list one for each of the {len(makes)} "
                f"makes, but lists {len(given)}"
            )
        return [*map(partial(_law, name), given if listed else repeat(given), means)]

    lives = each("lifetime", lifetime, [1 / make.failure_rate for make in makes])
    leads = each("lead_time", lead_time, [make.lead_time for make in makes])
    repairs = each("repair_time", repair_time, [1 / make.repair_rate for make in makes])
    return Shop(
        [make.machines for make in makes],
        [make.spares for make in makes],
        model.roster,
        list(zip(lives, leads, repairs, strict=True)),
    )


def twin(
    model: "repairq.Workshop",
    *,
    lifetime: Any = None,
    repair_time: Any = None,
    lead_time: Any = None,
) -> Twin:
    built = shop(model, lifetime, repair_time, lead_time)
    units = sum(built.machines) + sum(built.spares)
    has_leads = any(lead.mean for _, lead, _ in built.laws)
    certain = [] if has_leads else ["mean_waiting_for_parts"]
    if all(crew >= units for _, crew in built.roster):
        certain += ["mean_waiting", "mean_wait", "prob_wait"]
    laws = [law for laws in built.laws for law in laws]
    return Twin(run=built.run, laws=laws, certain=certain, greatest=units)
