"""How one plan does, by the exact solver or by the twin."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from repairq._parallel import run_tasks
from repairq.models.workshop import Workshop
from repairq.planning.workshop.search import Choice, Outcome
from repairq.simulation.workshop import Shop


def changed(workshop: Workshop, choice: Choice) -> Workshop:
    lengths = [length for length, _ in workshop.roster]
    roster = list(zip(lengths, choice, strict=False))
    crew = roster if isinstance(workshop.repairers, Sequence) else choice[0]
    stock = choice[len(roster) :]
    return replace(workshop, repairers=crew, spares=stock if stock[1:] else stock[0])


def solved(workshop: Workshop, choice: Choice) -> Outcome:
    steady = changed(workshop, choice).solve()
    empty = steady.unavailability_by_make * workshop.machines
    return Outcome(empty[None], np.array([steady.prob_shortage]), steady.pmf_by_make)


def _run(built: Shop, warmup: float, horizon: float, seed: int) -> tuple[Any, ...]:
    seen = built.run(warmup, horizon, np.random.default_rng(seed))
    measures = seen.measures
    return measures["unavailability_by_make"], measures["prob_shortage"], seen.pmf


def simulated(
    built: Shop,
    warmup: float,
    horizon: float,
    seeds: Any,
    executor: Any,
    choice: Choice,
) -> Outcome:
    lengths = [length for length, _ in built.roster]
    roster, stock = list(zip(lengths, choice, strict=False)), choice[len(lengths) :]
    run = partial(_run, replace(built, roster=roster, spares=stock), warmup, horizon)
    runs = run_tasks(run, seeds, executor=executor, progress=False, noun="")
    idle, shortage, laws = zip(*runs, strict=True)
    size = max(law.shape[1] for law in laws)
    law = np.mean([np.pad(x[1:], [(0, 0), (0, size - x.shape[1])]) for x in laws], 0)
    # A run can live off its stock for long. In the end, no more work comes to the crew
    # than it can do, so a crew that is too small stops this share of what still runs.
    work = np.multiply(built.machines, [x[2].mean / x[0].mean for x in built.laws])
    crew = np.average(choice[: len(lengths)], weights=lengths)
    stopped = max(1 - crew / (work @ (1 - np.mean(idle, axis=0)) + 1e-300), 0)
    idle, shortage = (np.add(x, stopped * np.subtract(1, x)) for x in (idle, shortage))
    return Outcome(idle * built.machines, shortage, law)
