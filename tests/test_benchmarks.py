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


def test_the_sides_alternate_and_each_pair_gives_a_ratio(bench, monkeypatch, capsys):
    seconds, sides = iter([1, 12, 2, 8, 4, 18]), []

    def run(job, **arguments):
        side, name = job.split(".")
        if side == "reference" or name == "versions":
            return bench.Result({"mean_down": 1.0}, 0, 0, 0)
        sides.append(side)
        return bench.Result({"mean_down": 1.0}, next(seconds), 0, 0)

    monkeypatch.setattr(bench, "run", run)
    assert bench.main() == 0
    assert sides == ["ours", "plain"] * 3
    # The ratio of the median times would be 6, and so would pass.
    assert "| 2 s | 12 s | 4.5× (4–12) | 5× **MISS** |" in capsys.readouterr().out


@pytest.mark.parametrize("spoilt", range(3))
def test_a_wrong_answer_in_any_run_fails(bench, monkeypatch, spoilt):
    answers = iter([float("nan") if i == spoilt else 1.0 for i in range(3)])

    def run(job, **arguments):
        answer = next(answers) if job == "ours.fleet" else 1.0
        return bench.Result({"mean_down": answer}, 1.0, 0, 0)

    monkeypatch.setattr(bench, "run", run)
    assert bench.main() == 1


def test_the_table_of_re_runs_has_medians_and_marks_misses(bench, monkeypatch, capsys):
    rerun = import_module("benchmarks.rerun")
    runs = iter([(5, 4), (8, 7), (4, 4), (8, 7), (9, 4), (9, 7)])
    monkeypatch.setattr(rerun, "_run", lambda name: next(runs))
    monkeypatch.setattr(rerun, "_refuse", lambda name: 0.3)
    monkeypatch.setattr("sys.argv", ["rerun", "14", "12"])
    rerun.main()
    out = capsys.readouterr().out
    assert "| 12 | 5.0 | 0.3 | 4.0 |\n| 14 | 8.0 | 0.3 | 7.0 **MISS** |" in out
    assert "1.6× (1–2) as long as chapter 12" in out
    assert "1.5× **MISS**" in out


def test_a_job_runs_in_its_own_process_and_its_error_comes_back(bench):
    answer = bench.run("reference.fleet", size=200).answer
    assert answer["mean_down"] == pytest.approx(20.808657548976825, rel=1e-12)
    with pytest.raises(bench.JobError, match="machines must be"):
        bench.run("ours.fleet", size=0)
