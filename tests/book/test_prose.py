import pandas as pd
import pytest

from repairq import MachineRepair, simulate
from repairq.book import compare, slider, table


def cells(markdown):
    lines = markdown.data.splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines[2:]]


def test_a_column_lines_up_and_keeps_small_numbers_and_near_ones():
    shown = table(
        {"n": [1, 2000], "a": [1.5, 2.25], "b": [0.5, 3e-12], "c": [0.9, 0.999999]}
    )
    assert cells(shown) == [
        ["1", "1.50", "0.5", "0.9"],
        ["2,000", "2.25", "3×10⁻¹²", "0.999999"],
    ]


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
