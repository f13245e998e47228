"""Time re-running each chapter, refusing a bad choice, and building the book.

The output is Markdown for `docs/performance.md`. Times are on the clock, so nothing
else should be running. A missed target is only marked.
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml

from benchmarks.measure import ROOT, TURNS, median_and_range

MEGABYTES_TARGET = 6
WORKSHOP_TARGET = 1.5

_CHAPTERS = {
    path.stem[:2]: path.stem
    for path in sorted(ROOT.glob("chapters/[0-9][0-9]-*.ipynb"))
}
_BUILD = "from jupyter_book.cli.main import main; main()"
_MISS = " **MISS**"


def _seconds(*arguments: object, status: int = 0) -> float:
    """Time Python from command to exit, and insist on its exit status."""
    start = time.perf_counter()
    result = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    seconds = time.perf_counter() - start
    crashed = status and "repairq: error:" not in result.stderr
    if result.returncode != status or crashed:
        sys.exit(f"{arguments} went wrong:\n{result.stderr[-2000:]}")
    return seconds


def _run(name: str) -> tuple[float, float]:
    """The time to make a chapter's page, and the size of its folder in MB."""
    with tempfile.TemporaryDirectory() as folder:
        seconds = _seconds("-m", "repairq.cli", "run", name, "-o", folder)
        files = (path for path in Path(folder).rglob("*") if path.is_file())
        return seconds, sum(file.stat().st_size for file in files) / 1e6


def _refuse(name: str) -> float:
    sets = yaml.safe_load((ROOT / f"tests/chapters/{name}.yml").read_bytes())
    with tempfile.TemporaryDirectory() as folder:
        choice = Path(folder, "choice.yml")
        choice.write_text(yaml.safe_dump(sets["invalid"]["parameters"]))
        command = ("-m", "repairq.cli", "run", name, "-f", choice, "-o", folder)
        return _seconds(*command, status=1)


def _time_chapters(numbers: list[str], count: int) -> None:
    # Each round takes every chapter once, so a slow minute spoils no chapter's median.
    runs: dict[str, list[tuple[float, float, float]]] = {key: [] for key in numbers}
    for number in numbers * count:
        name = _CHAPTERS[number]
        runs[number].append((*_run(name), _refuse(name)))
    print("\n| Chapter | `repairq run`, s | Refusal, s | Folder, MB |")
    print("|--:|--:|--:|--:|")
    for number, rounds in runs.items():
        seconds, size, refusal = np.median(rounds, axis=0)
        folder = f"{size:.1f}{_MISS if size >= MEGABYTES_TARGET else ''}"
        print(f"| {int(number)} | {seconds:.1f} | {refusal:.1f} | {folder} |")
    if {"12", "14"} <= runs.keys():
        ratios = [b[0] / a[0] for a, b in zip(runs["12"], runs["14"], strict=True)]
        verdict = " met" if np.median(ratios) <= WORKSHOP_TARGET else _MISS
        print(
            f"\nChapter 14 takes {median_and_range(ratios)} as long as chapter 12. "
            f"Target: at most {WORKSHOP_TARGET}×{verdict}."
        )


def _time_book() -> None:
    with tempfile.TemporaryDirectory() as folder:
        seconds = _seconds("-c", _BUILD, "build", ".", "--path-output", folder)
    print(
        f"\nOne build of the whole book, with its {len(_CHAPTERS)} chapters, "
        f"takes {seconds:.0f} s."
    )


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.rerun", description=__doc__)
    parser.add_argument("work", nargs="*", help="chapters' numbers, or `book`; or all")
    parser.add_argument("--runs", type=int, default=TURNS, help="of each chapter")
    options, known = parser.parse_args(), [*_CHAPTERS, "book"]
    chosen = [word.zfill(2) for word in options.work] or known
    if unknown := [word for word in chosen if word not in known]:
        parser.error(f"there is no chapter {unknown[0]}")
    # An import is timed with its bytecode cached, as a user would meet it.
    compileall.compile_dir(ROOT / "lib", quiet=1)
    print("\n## Re-running")
    if numbers := [number for number in _CHAPTERS if number in chosen]:
        _time_chapters(numbers, options.runs)
    if "book" in chosen:
        _time_book()


if __name__ == "__main__":
    main()
