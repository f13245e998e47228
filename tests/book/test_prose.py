import pickle
import re

import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter

from repairq import MachineRepair, simulate
from repairq.book import compare, slider, table


def cells(markdown):
    lines = markdown.data.partition("\n\n")[0].splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines[2:]]


def test_a_column_lines_up_and_keeps_small_numbers_and_near_ones():
    shown = table(
        {"n": [1, 2000], "a": [1.5, 2.25], "b": [0.5, 3e-12], "c": [0.9, 0.999999]}
    )
    assert cells(shown) == [
        ["1", "1.50", "0.5", "0.900000"],
        ["2,000", "2.25", "3×10⁻¹²", "0.999999"],
    ]


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([1.21934, -0.2, 0.00123456], ["1.21934", "−0.20000", "0.00123"]),
        ([0.25, 0.0, 0.125, 4e-7], ["0.250", "0.000", "0.125", "4×10⁻⁷"]),
        ([1234.56, 0.0123456], ["1,235", "0.01235"]),
        ([float("inf"), 12345.6, 2.5], ["inf", "12,345.6", "2.5"]),
    ],
)
def test_decimals_line_up_unless_the_sizes_are_far_apart(values, shown):
    assert [cell for (cell,) in cells(table({"x": values}))] == shown


def test_a_row_of_compare_has_the_same_decimals_throughout():
    run = simulate(
        MachineRepair(machines=3, failure_rate=1, repair_rate=2), horizon=100, rng=0
    )
    ((_, exact, mean, interval, _),) = cells(compare({"mean_down": 1.5}, run))
    assert exact == "1.500"
    assert {len(text) for text in (mean, *interval.split(" to "))} == {5}


def test_a_named_index_becomes_a_column():
    frame = pd.DataFrame({"met": [True, None]}, index=["old", "new"])
    assert cells(table(frame)) == [["old", "yes"], ["new", "–"]]


def test_compare_says_when_a_value_is_outside_its_interval():
    fleet = MachineRepair(machines=3, failure_rate=1, repair_rate=2)
    run = simulate(fleet, horizon=100, rng=0)
    shown = compare({"mean_down": run.mean_down.mean, "throughput": 100.0}, run)
    assert [row[-1] for row in cells(shown)] == ["yes", "no"]


def test_a_slider_shows_one_frame_and_all_frames_share_their_axes():
    axes = []

    def draw(ax, height):
        axes.append(ax)
        ax.plot([0, height])

    html = slider(draw, [1, 5], "a < b", start=5).data
    assert (html.count("<img"), html.count('style="display:block')) == (2, 1)
    assert "<output>5</output>" in html and "a &lt; b" in html
    assert axes[0].get_ylim() == axes[1].get_ylim()
    with pytest.raises(ValueError, match="start must be one of"):
        slider(draw, [1, 5], "height", start=2)


def test_a_slider_offers_print_a_still_of_the_view_that_it_opens_on():
    shown = slider(lambda ax, n: ax.set_title(f"crew of {n}"), [1, 2, 3], "Crew")
    bundle, _ = DisplayFormatter().format(shown)
    assert bundle["text/plain"] == "Crew: 2"
    assert re.findall(r"crew of \d", bundle["image/svg+xml"]) == ["crew of 2"]


def test_a_miss_says_whether_chance_explains_it():
    fleet = MachineRepair(machines=3, failure_rate=1, repair_rate=2)
    exact, notes = fleet.solve(), []
    for seed in range(40):
        run = simulate(fleet, horizon=30, warmup=10, confidence=0.8, rng=seed)
        shown = compare(exact, run, ["mean_down"])
        notes.append(shown.data.partition("\n\n")[2])
        assert bool(notes[-1]) == (cells(shown)[0][-1] == "no")
    assert any(notes) and all("once in 5 times" in note for note in notes if note)
    for wrong in (0.1, 2.9):
        assert "more than chance" in compare({"mean_down": wrong}, run).data


def test_a_miss_of_a_rare_event_is_called_that():
    fleet = MachineRepair(machines=3, spares=4, failure_rate=0.1, repair_rate=1)
    run = simulate(fleet, horizon=150, rng=0)
    assert 0 == run.prob_shortage.low < run.prob_shortage.mean
    far = {"prob_shortage": 20 * run.prob_shortage.high}
    assert "too few of the rare events" in compare(far, run).data


def test_a_measure_that_a_run_never_saw_stops_only_those_who_ask_for_it():
    fleet = MachineRepair(machines=3, failure_rate=1, repair_rate=2)
    run = pickle.loads(pickle.dumps(simulate(fleet, horizon=0.2, rng=0)))
    assert run.mean_down.mean > 0 and not hasattr(run, "mean_jobs")
    for name in ("mean_downtime", "mean_wait", "prob_wait"):
        assert name not in run.to_dict() and f"{name}=" not in repr(run)
        with pytest.raises(ValueError, match=f"horizon is too short for {name}"):
            getattr(run, name)
    (row,) = cells(compare(fleet.solve(), run, ["mean_downtime"]))
    assert row[2:] == ["–", "–", "too rare to see"]
