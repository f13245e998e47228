"""A plot set out afresh for a phone, where shrinking would make its labels too small.

While the site is built, each plot is drawn a second time in this form, and the page
shows whichever drawing suits the screen.
"""

from __future__ import annotations

import hashlib
import re
from itertools import combinations, pairwise
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.text import Text

#: The variable of the environment that names the folder for the narrow drawings.
FOLDER = "_REPAIRQ_NARROW_FIGURES"
# In inches. At this width, a phone shows a label of ten points twelve pixels high.
_WIDTH, _TALLEST = 4.2, 3.0
_OUTSIDE_MATHS = re.compile(r" (?=[^$]*(\$[^$]*\$[^$]*)*$)")


def file_name(wide: str) -> str:
    """The name under which the narrow form of the SVG `wide` is kept."""
    return f"narrow-{hashlib.sha256(wide.strip().encode()).hexdigest()[:16]}.svg"


def _wrap(text: Text, pixels: float, renderer: Any) -> None:
    """Break a label that is longer than `pixels` at the space nearest its middle."""
    words = text.get_text()
    spaces = [space.start() for space in _OUTSIDE_MATHS.finditer(words)]
    box = text.get_window_extent(renderer)
    if spaces and "\n" not in words and max(box.width, box.height) > pixels:
        at = min(spaces, key=lambda space: abs(2 * space - len(words)))
        text.set_text(f"{words[:at]}\n{words[at + 1 :]}")


def _lift_legend(figure: Figure) -> float:
    """Put a lone legend above the plot, where it hides no data. Return its height."""
    legends = [*figure.legends, *filter(None, (ax.get_legend() for ax in figure.axes))]
    if len(legends) != 1:
        return 0
    (legend,) = legends
    labels = [text.get_text() for text in legend.get_texts()]
    # A legend's own handles have lost their markers if they stand for error bars.
    bars = {bars.get_label(): bars for ax in figure.axes for bars in ax.containers}
    handles: list[Any] = list(map(bars.get, labels, legend.legend_handles))
    for columns in range(min(len(labels), 4), 0, -1):
        legend.remove()
        legend = figure.legend(
            handles,
            labels,
            title=legend.get_title().get_text(),
            loc="outside upper center",
            ncols=columns,
            columnspacing=1,
            handletextpad=0.5,
        )
        box = legend.get_window_extent()
        if box.width / figure.dpi < _WIDTH - 0.1:
            break
    return box.height / figure.dpi


def narrow(figure: Figure, first: Figure) -> None:
    """Make a figure narrow, with its text at the same size.

    A slider's later frames take the size and the axes of its `first`.
    """
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    # Left to itself, a label would measure its length in the points of its last SVG.
    renderer = FigureCanvasAgg(figure).get_renderer()
    height = min(figure.get_figheight(), _TALLEST)
    figure.set_size_inches(_WIDTH, height + _lift_legend(figure))
    for ax in figure.axes:
        grid = ax.get_gridspec()
        rows, columns = grid.get_geometry() if grid else (1, 1)
        # The ticks and the other axis's label take the rest.
        across, up = (_WIDTH - 0.3) / columns - 0.6, (height - 0.6) / rows
        _wrap(ax.title, across * figure.dpi, renderer)
        _wrap(ax.xaxis.label, across * figure.dpi, renderer)
        _wrap(ax.yaxis.label, up * figure.dpi, renderer)
    if figure is not first:
        figure.set_size_inches(*first.get_size_inches())
    elif engine := figure.get_layout_engine():
        engine.execute(figure)
        for ax in figure.axes:
            boxes = [text.get_window_extent(renderer) for text in ax.get_xticklabels()]
            if any(a.padded(1).overlaps(b) for a, b in pairwise(boxes)):
                ax.tick_params("x", labelrotation=90)


def is_crowded(figure: Figure) -> bool:
    """Do any two texts that are written on the plot, such as a matrix's cells, meet?"""
    from matplotlib.text import Text

    texts = [text for ax in figure.axes for text in ax.texts if text.get_text()]
    if len(texts) > 1:
        figure.draw_without_rendering()
        # An annotation's own box would take in its arrow. Words need a gap at the side.
        boxes = [Text.get_window_extent(text).padded(1, -1) for text in texts]
        return any(a.overlaps(b) for a, b in combinations(boxes, 2))
    return False
