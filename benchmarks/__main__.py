"""Run the benchmarks and print Markdown tables.

The exit status is 1 if a job fails or one of our answers is wrong. A missed target
for time or memory is only marked, since it depends on the computer.
"""

import argparse
import math
import os
import platform
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from statistics import median
from typing import Any

import numpy as np

from benchmarks.cases import RACES, REFUSAL_TARGET, REFUSALS, SIZES, Case
from benchmarks.measure import (
    PEERS,
    TURNS,
    JobError,
    Result,
    figure,
    median_and_range,
    run,
)

MISS, WRONG, FAILED = "**MISS**", "**WRONG**", "**FAILED**"
Rows = Iterator[list[str]]

_METHOD = f"""\
A run is a fresh process on one thread. Its time is CPU time: the median of five batches
after a warm-up, or one call for the cluster and for work that takes over ten seconds.
Every call builds its model anew. In a comparison the two sides run alternately, {TURNS}
times each, and each pair of runs gives a ratio. The table has the median times, and the
median and range of the ratios. An error is the largest relative error against a
reference computed by another route, counting values below 1e-280 as zero."""


def _duration(seconds: float) -> str:
    for unit, size in (("µs", 1e-6), ("ms", 1e-3)):
        if seconds < 999.5 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{figure(seconds)} s"


def _errors(case: Case, *results: Result) -> list[float | None]:
    """Each result's error; None where it gives no answer, NaN where that is NaN."""

    @cache
    def reference(times: tuple[float, ...]) -> dict[str, Any]:
        arguments = case.arguments | ({"times": times} if times else {})
        return run(f"reference.{case.job}", size=case.size, **arguments).answer

    def error(answer: dict[str, Any]) -> float:
        exact = reference(tuple(answer.get("times", ())))
        found, right = (
            np.hstack([side[k] for k in answer]) for side in (answer, exact)
        )
        return np.max(np.abs(found - right) / np.maximum(np.abs(right), 1e-280))

    return [error(result.answer) if result.answer else None for result in results]


def _error(errors: Sequence[float | None], tolerance: float | None = None) -> str:
    """The largest of the errors, marked if it is over the tolerance."""
    if not (known := [error for error in errors if error is not None]):
        return "–"
    worst = np.max(known)
    right = tolerance is None or worst <= tolerance
    return f"{worst:.0e}" if right else f"{worst:.0e} {WRONG}"


def _solve(job: str, case: Case) -> Result:
    return run(job, size=case.size, **case.arguments)


def _race(case: Case, judged: bool) -> Rows:
    for rival in case.rivals:
        jobs = f"ours.{case.job}", rival.job
        results = [_solve(job, case) for _ in range(TURNS) for job in jobs]
        errors = _errors(case, *results)
        ours, theirs = ([r.seconds for r in results[side::2]] for side in (0, 1))
        ratios = [slow / quick for quick, slow in zip(ours, theirs, strict=True)]
        verdict = "met" if median(ratios) >= (rival.target or 0) else MISS
        yield [
            case.label.format(case.size),
            rival.label,
            _duration(median(ours)),
            _duration(median(theirs)),
            median_and_range(ratios),
            f"{rival.target:,}× {verdict}" if judged and rival.target else "–",
            _error(errors[0::2], case.tolerance),
            _error(errors[1::2]),
        ]


def _growth(case: Case, judged: bool) -> Rows:
    sizes = case.tenth(), case
    small, large = (_solve(f"ours.{case.job}", size) for size in sizes)
    errors = _errors(sizes[0], small) + _errors(case, large)
    spread = math.log(case.size / sizes[0].size)
    power = f"{math.log(large.seconds / small.seconds) / spread:.1f}" if spread else "–"
    verdict = "met" if large.peak <= case.memory else MISS
    yield [
        case.label,
        f"{sizes[0].size:,} → {case.size:,}",
        f"{_duration(small.seconds)} → {_duration(large.seconds)}",
        power,
        " → ".join(f"{r.peak - r.peak_before:,.0f}" for r in (small, large)),
        f"{large.peak:,.0f}" + (f" of {case.memory:,} {verdict}" if judged else ""),
        _error(errors, case.tolerance),
    ]


def _refusal(model: str, judged: bool) -> Rows:
    result = run("ours.refusal", model=model, size=REFUSALS[model])
    verdict = "met" if result.seconds <= REFUSAL_TARGET else MISS
    yield [
        f"`{model}`",
        f"{REFUSALS[model]:,}",
        _duration(result.seconds) + (f" {verdict}" if judged else ""),
        f"{result.peak - result.peak_before:,.0f}",
        result.answer["message"] or f"{WRONG}: no `TooLargeError`",
    ]


def _table(
    title: str,
    headings: str,
    rows: Callable[[Any, bool], Rows],
    items: Sequence[Any],
    judged: bool,
) -> bool:
    """Print a table a row at a time, and say whether all of it is sound."""
    columns, sound = headings.count("|") + 1, True
    if items:
        print(f"\n## {title}\n\n| {headings} |\n|{'---|' * columns}")
    for item in items:
        try:
            lines = list(rows(item, judged))
        except JobError as error:
            name = item.label.format(item.size) if isinstance(item, Case) else item
            lines = [[name, f"{FAILED}: {error}", *[""] * (columns - 2)]]
        for line in map(" | ".join, lines):
            sound &= WRONG not in line and FAILED not in line
            print(f"| {line} |", flush=True)
    return sound


def _describe(sides: Sequence[str]) -> None:
    print(
        f"Python {platform.python_version()} on {platform.system()} "
        f"{platform.machine()}, {os.cpu_count()} cores.\n"
    )
    for side in sides:
        versions = run(f"{side}.versions").answer
        print("- " + ", ".join(f"{name} {number}" for name, number in versions.items()))
    print(f"\n{_METHOD}")


def main() -> int:
    known = [*dict.fromkeys(case.name for case in RACES + SIZES), "refusals"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"all, or some of: {', '.join(known)}")
    parser.add_argument(
        "--quick", action="store_true", help="a tenth of each size, with no targets"
    )
    options = parser.parse_args()
    if unknown := [name for name in options.cases if name not in known]:
        parser.error(f"no case {unknown[0]!r}; the cases are {', '.join(known)}")
    chosen, judged = options.cases or known, not options.quick
    races, sizes = (
        [case if judged else case.tenth() for case in cases if case.name in chosen]
        for cases in (RACES, SIZES)
    )
    sides = {rival.job.partition(".")[0] for case in races for rival in case.rivals}
    try:
        _describe(["ours", *(peer for peer in PEERS if peer in sides)])
    except JobError as error:
        parser.exit(1, f"{error}\n")
    tables = [
        (
            "Speed",
            "Work | Against | Ours | Theirs | Ratio | Target | Our error | Their error",
            _race,
            races,
        ),
        (
            "Growth, with a target for the peak memory",
            "Work | Size | Time | Power | MB added | Peak MB | Error",
            _growth,
            sizes,
        ),
        (
            f"Refusals, with a target of {REFUSAL_TARGET} s",
            "Model | Size | Time | MB added | Message",
            _refusal,
            list(REFUSALS) if "refusals" in chosen else [],
        ),
    ]
    sound = [_table(*table, judged) for table in tables]
    return 0 if all(sound) else 1


if __name__ == "__main__":
    sys.exit(main())
