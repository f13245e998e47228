"""The benchmarks' own checks: they must notice a wrong answer and a failed job."""

from importlib import import_module
from pathlib import Path

import pytest

pytest.importorskip("resource", reason="the benchmarks need a Unix system")


@pytest.fixture
def bench(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent.parent)
    monkeypatch.setattr("sys.argv", ["benchmarks", "million"])
    return import_module("benchmarks.__main__")


@pytest.mark.parametrize(
    ("answer", "seconds", "status", "mark"),
    [
        (1.0, 0.1, 0, "5× met"),
        (1.0, 0.5, 0, "**MISS**"),
        (1 + 1e-9, 0.1, 1, "**WRONG**"),
        (float("nan"), 0.1, 1, "**WRONG**"),
    ],
)
def test_verdicts(bench, monkeypatch, capsys, answer, seconds, status, mark):
    def run(job, **arguments):
        if job.startswith("ours."):
            return bench.Result({"mean_down": answer}, seconds, 0, 0)
        return bench.Result({"mean_down": 1.0}, 1.0, 0, 0)

    monkeypatch.setattr(bench, "run", run)
    assert bench.main() == status
    assert mark in capsys.readouterr().out


def test_a_job_runs_in_its_own_process_and_its_error_comes_back(bench):
    answer = bench.run("reference.fleet", size=200).answer
    assert answer["mean_down"] == pytest.approx(20.808657548976825, rel=1e-12)
    with pytest.raises(bench.JobError, match="machines must be"):
        bench.run("ours.fleet", size=0)
