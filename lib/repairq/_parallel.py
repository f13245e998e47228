"""Map a function over tasks, serially or on an executor, with progress when slow."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any, TypeVar

Result = TypeVar("Result")

_QUIET_SECONDS = 5.0

#: Set in the environment while pages are made, so that no count is printed into one.
PUBLISHING = "_REPAIRQ_PUBLISHING"


def run_tasks(
    function: Callable[[Any], Result],
    tasks: Sequence[Any],
    *,
    executor: Executor | None,
    progress: bool | None,
    noun: str,
) -> list[Result]:
    """Return `function(task)` for each task, in order.

    With `progress=None`, a count appears on stderr once the work has taken a few
    seconds.
    """
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError(
            "executor must be a concurrent.futures.Executor (for Dask, pass "
            f"client.get_executor()), got {executor!r}"
        )
    pending = (
        map(function, tasks) if executor is None else executor.map(function, tasks)
    )
    if progress is None and PUBLISHING in os.environ:
        progress = False
    next_report = time.monotonic() + (0 if progress else _QUIET_SECONDS)
    reported = False
    results: list[Result] = []
    for result in pending:
        results.append(result)
        if progress is not False and time.monotonic() >= next_report:
            print(f"\r{len(results)}/{len(tasks)} {noun}", end="", file=sys.stderr)
            sys.stderr.flush()
            next_report, reported = time.monotonic() + 0.5, True
    if reported:
        print(f"\r{len(results)}/{len(tasks)} {noun}", file=sys.stderr)
    return results
