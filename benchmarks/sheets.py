"""Time `repairq assign` and `repairq mark` for 100 students and for 1,000."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path


def _cpu_seconds(folder: str, *arguments: str) -> float:
    before = os.times()
    command = [sys.executable, "-m", "repairq.cli", *arguments]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return sum(os.times()[2:4]) - sum(before[2:4])


def _times(students: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        ids = "".join(f"{number:04}\n" for number in range(students))
        Path(folder, "class.csv").write_text(f"student\n{ids}")
        options = ("--roster", "class.csv", "--secret", "benchmark", "-o", "set")
        assign = _cpu_seconds(folder, "assign", "1", "2", *options)
        # The key has the columns of a table of answers, all of them right.
        mark = _cpu_seconds(folder, "mark", "set", "set/key.csv", "-o", "marks.csv")
        return assign, mark


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("\n| Command | 100 students | 1,000 students | Ratio | Target |")
    print("|---|---|---|---|---|")
    for name, few, many in zip(
        ("assign", "mark"), _times(100), _times(1000), strict=True
    ):
        verdict = "met" if many <= 10 * few else "**MISS**"
        ratio = f"{many / few:.1f}× | at most 10× {verdict}"
        print(f"| `{name}` | {few:.1f} s | {many:.1f} s | {ratio} |")
