"""Run one job in a fresh process, and measure it.

A job is a function in this package, named as "module.function". It takes a `Timer`
and keyword arguments, passes the work to be measured to the timer, and returns its
answer as a dictionary of numbers or arrays. Both environments use this same code.
"""

import contextlib
import io
import json
import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PEER_PYTHON = ROOT / ".venv-bench" / "bin" / "python"
PEERS = ("peer", "storm")
TURNS = 3  # Two sides of a ratio run alternately, this many times each.

_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    # An import is timed with its bytecode cached, as a user would meet it.
    "PYTHONDONTWRITEBYTECODE": "",
    # LINE's other back ends download binaries.
    "LINE_SOLVER_LANG": "python",
    "LINE_CLI_DOWNLOAD": "0",
}
_LONG = 10.0
_BATCH = 0.1
_ROUNDS = 5


class JobError(Exception):
    """A job's process failed. The message is the last line that it wrote."""


@dataclass(frozen=True)
class Result:
    """A job's answer, its CPU seconds, and its process's peak memory in MB."""

    answer: dict[str, Any]
    seconds: float
    peak: float
    peak_before: float


def figure(value: float) -> str:
    """Three significant digits, or a whole number from 100 up."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def median_and_range(ratios: Sequence[float]) -> str:
    """Ratios, one from each turn, as "2.5× (2.1–3.2)"."""
    low, middle, high = min(ratios), statistics.median(ratios), max(ratios)
    return f"{figure(middle)}× ({figure(low)}–{figure(high)})"


def _peak() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def _seconds(work: Callable[[], Any], calls: int) -> float:
    start = time.process_time()
    for _ in range(calls):
        work()
    return (time.process_time() - start) / calls


class Timer:
    """Measures one piece of work, which must build its model afresh at every call."""

    seconds = peak = peak_before = 0.0

    def once(self, work: Callable[[], Any]) -> Any:
        """Time a single, cold call."""
        self.peak_before, start = _peak(), time.process_time()
        value = work()
        self.seconds, self.peak = time.process_time() - start, _peak()
        return value

    def __call__(self, work: Callable[[], Any]) -> Any:
        """Warm up, then take the median of five batches. Long work is run once."""
        value = self.once(work)
        if self.seconds < _LONG:
            calls = 1
            while (first := _seconds(work, calls)) * calls < _BATCH:
                calls *= 4
            others = [_seconds(work, calls) for _ in range(_ROUNDS - 1)]
            self.seconds = statistics.median([first, *others])
        return value

    def fresh(self, code: str) -> None:
        """Time `code` in new interpreters. The first only fills the bytecode cache."""
        script = (
            f"import time\nstart = time.process_time()\n{code}\n"
            "print(time.process_time() - start)"
        )
        command = [sys.executable, "-c", script]
        outputs = [subprocess.check_output(command) for _ in range(_ROUNDS + 1)]
        self.seconds = statistics.median(float(out.split()[-1]) for out in outputs[1:])


def run(job: str, **arguments: Any) -> Result:
    """Run `job`: in the peers' environment if it is a peer's, else in this one."""
    python = PEER_PYTHON if job.partition(".")[0] in PEERS else sys.executable
    if not Path(python).exists():
        raise JobError("the peers' environment is missing; `make bench` creates it")
    process = subprocess.run(
        [python, "-m", "benchmarks.measure", job],
        input=json.dumps(arguments),
        capture_output=True,
        text=True,
        cwd=ROOT,
        env=os.environ | _ENVIRONMENT,
    )
    if process.returncode:
        lines = process.stderr.strip().splitlines()
        raise JobError(lines[-1] if lines else f"exit status {process.returncode}")
    # Storm writes its warnings to the same stream.
    (line,) = (x for x in process.stdout.splitlines() if x.startswith('{"answer"'))
    return Result(**json.loads(line))


def _serve(job: str) -> None:
    module, function = job.split(".")
    timer = Timer()
    with contextlib.redirect_stdout(io.StringIO()):
        work = getattr(import_module(f"benchmarks.{module}"), function)
        answer = work(timer, **json.load(sys.stdin))
    result = Result(answer, timer.seconds, timer.peak, timer.peak_before)
    print("\n" + json.dumps(vars(result), default=lambda array: array.tolist()))


if __name__ == "__main__":
    _serve(sys.argv[1])
