"""A plot's second drawing, for a phone."""

import base64
import re

import matplotlib.pyplot as plt
import pytest

from repairq.book import narrow, slider


def drawn_for_a_phone(draw):
    figure, ax = plt.subplots(figsize=(7, 3.5), layout="constrained")
    draw(ax)
    narrow.narrow(figure, figure)
    figure.draw_without_rendering()
    plt.close(figure)
    return figure, ax


def test_a_wide_legend_goes_above_the_plot_and_keeps_its_entries():
    names = [f"the curve of case {n}" for n in range(5)]

    def draw(ax):
        for name in names:
            ax.plot([0, 1], label=name)
        ax.legend(ncols=5, title="Cases")

    figure, ax = drawn_for_a_phone(draw)
    (legend,) = figure.legends
    box = legend.get_window_extent()
    assert [text.get_text() for text in legend.get_texts()] == names
    assert legend.get_title().get_text() == "Cases" and ax.get_legend() is None
    assert 0 < box.x0 < box.x1 < figure.bbox.width and box.y0 > ax.bbox.y1


def test_a_long_label_is_broken_but_not_inside_its_maths():
    label = r"The share of time $a + b + c + d + e + f + g + h$ in the long run"
    _, ax = drawn_for_a_phone(lambda ax: ax.set(xlabel=label, title="A short title"))
    lines = ax.get_xlabel().split("\n")
    assert len(lines) == 2 and " ".join(lines) == label
    assert all(line.count("$") % 2 == 0 for line in lines)
    assert ax.get_title() == "A short title"


@pytest.mark.parametrize(("ticks", "angle"), [([0, 50, 100], 0), ([0, 50, 54], 90)])
def test_only_ticks_that_would_meet_are_turned(ticks, angle):
    _, ax = drawn_for_a_phone(lambda ax: ax.set(xticks=ticks, xlim=(0, 100)))
    assert {text.get_rotation() for text in ax.get_xticklabels()} == {angle}


def test_each_frame_of_a_slider_is_kept_under_the_name_of_its_wide_form(
    tmp_path, monkeypatch
):
    def draw(ax, crew):
        ax.set_title(f"crew of {crew}")

    monkeypatch.setenv(narrow.FOLDER, str(tmp_path))
    frames = re.findall(r'base64,(.*?)"', slider(draw, [1, 2], "Crew").data)
    assert len(frames) == 2
    for crew, frame in enumerate(frames, start=1):
        wide = base64.b64decode(frame).decode()
        small = (tmp_path / narrow.file_name(wide)).read_text(encoding="utf-8")
        widths = [float(re.search(r'width="([\d.]+)pt', x)[1]) for x in (small, wide)]
        assert f"crew of {crew}" in small and widths[0] < 0.7 * widths[1]


@pytest.mark.parametrize(("cells", "drawings"), [(4, 2), (16, 0)])
def test_a_plot_whose_cells_would_meet_has_no_narrow_drawing(
    cells, drawings, tmp_path, monkeypatch
):
    def draw(ax, count):
        ax.set(xlim=(-1, 16))
        for x in range(count):
            ax.text(x * 16 / count, 0.5, "−2½", ha="center")

    monkeypatch.setenv(narrow.FOLDER, str(tmp_path))
    slider(draw, [2, cells], "Cells")
    assert len(list(tmp_path.iterdir())) == drawings
