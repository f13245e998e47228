"""Time `repairq assign` and `repairq mark` for 200 students and for 2,000."""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.measure import TURNS, median_and_range

SIZES = 200, 2000


def _cpu_seconds(folder: str, command: str) -> float:
    before = os.times()
    arguments = [sys.executable, "-m", "repairq.cli", *command.split()]
    subprocess.run(arguments, cwd=folder, check=True, capture_output=True)
    return sum(os.times()[2:4]) - sum(before[2:4])


def _hand_in(folder: Path) -> None:
    """Write a form's export, and the same answers as a file for each student."""
    answers: dict[str, list[str]] = {}
    with (folder / "set" / "key.csv").open(encoding="utf-8-sig") as key:
        for number, row in enumerate(csv.DictReader(key)):
            value = float(row["answer"]) * (1 if number % 4 else 2)
            answers.setdefault(row["student"], []).append(f"{value:.5g} {row['unit']}")
    count = len(next(iter(answers.values())))
    top = ",".join(["Timestamp", "Student", *(f"Q{n + 1}" for n in range(count))])
    lines = [",".join(["2027-01-14 09:00", who, *own]) for who, own in answers.items()]
    (folder / "form.csv").write_text("\n".join([top, *lines]))
    (folder / "saved").mkdir()
    for who, line in zip(answers, lines, strict=True):
        (folder / "saved" / f"{who}.csv").write_text(f"{top}\n{line}")


def _times(students: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        ids = "".join(f"s{number:04}\n" for number in range(students))
        Path(folder, "class.csv").write_text(f"student\n{ids}")
        assign = "assign 1 2 --roster class.csv --secret benchmark -o set"
        times = {"`assign`": _cpu_seconds(folder, assign)}
        _hand_in(Path(folder))
        for name, command in {
            "`mark`, a form's export": "mark set form.csv -o a.csv",
            "`mark`, a folder of files": "mark set saved -o b.csv",
            "`mark --feedback`": "mark set form.csv -o c.csv --feedback back",
        }.items():
            times[name] = _cpu_seconds(folder, command)
        return times


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    turns = [[_times(size) for size in SIZES] for _ in range(TURNS)]
    print(f"\n| Command | {SIZES[0]:,} students | {SIZES[1]:,} | Ratio | Target |")
    print("|---|---|---|---|---|")
    for name in turns[0][0]:
        few, many = (median(turn[side][name] for turn in turns) for side in (0, 1))
        ratios = [large[name] / small[name] for small, large in turns]
        ratio = median_and_range(ratios)
        verdict = "met" if median(ratios) <= 10 else "**MISS**"
        print(
            f"| {name} | {few:.1f} s | {many:.1f} s | {ratio} | at most 10× {verdict} |"
        )
