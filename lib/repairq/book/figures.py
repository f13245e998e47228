"""The look of the book's figures, and a slider that needs no kernel or network."""

import base64
import io
import os
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from cycler import cycler
from IPython import get_ipython
from IPython.display import HTML
from matplotlib import textpath
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.mathtext import MathTextParser
from matplotlib_inline.backend_inline import set_matplotlib_formats

from repairq._parallel import SHARED_AUDITS
from repairq.book import narrow
from repairq.book.prose import number
from repairq.book.sources import TEMPLATES

#: The colour-blind-safe palette of Okabe and Ito, in the order figures use it.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")

# A cloud of more points than this is lighter as an image inside the drawing.
_MOST_SHAPES = 1000
_RASTER_DPI = 200
_shared_parser = cache(MathTextParser)


def _svg(figure: Figure, *, crop: bool) -> str:
    """The figure as a vector drawing, which serves a screen, a slide and print."""
    for shapes in (shapes for ax in figure.axes for shapes in ax.collections):
        count = max(np.shape(shapes.get_offsets())[0], len(shapes.get_paths()))
        if count > _MOST_SHAPES:
            shapes.set_rasterized(True)
    text, canvas, dpi = io.StringIO(), figure.canvas, figure.dpi
    # With no date in it, the same figure is the same file.
    options: dict[str, Any] = {"metadata": {"Date": None}}
    try:
        figure.set_dpi(_RASTER_DPI)
        if crop:
            options |= {"bbox_inches": "tight", "dpi": _RASTER_DPI}
            figure.savefig(text, format="svg", **options)
        else:
            # `savefig` would draw the figure twice, the first time only to measure it.
            FigureCanvasSVG(figure).print_svg(text, **options)
    finally:
        figure.set_canvas(canvas)
        figure.set_dpi(dpi)
    return text.getvalue()


def _fills_canvas(figure: Figure) -> bool:
    laid_out = isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine)
    return laid_out and all(a.axison and a.get_aspect() == "auto" for a in figure.axes)


def _frame(figure: Figure, first: Figure) -> str:
    """Reusing the first frame's layout is faster, and keeps the axes from jumping."""
    if figure is not first:
        figure.set_layout_engine("none")
        for ax, model in zip(figure.axes, first.axes, strict=False):
            ax.set_position(model.get_position())
    return _svg(figure, crop=False)


def _save_narrow(frames: list[Figure], drawings: list[str]) -> None:
    """If the site is being built, draw these frames again for a phone, if they fit."""
    if folder := os.environ.get(narrow.FOLDER):
        files = {}
        for figure, wide in zip(frames, drawings, strict=True):
            narrow.narrow(figure, frames[0])
            files[narrow.file_name(wide)] = _frame(figure, frames[0])
        if not any(map(narrow.is_crowded, frames)):
            for name, drawing in files.items():
                Path(folder, name).write_text(drawing, encoding="utf-8")


def _show(figure: Figure) -> str | None:
    if not figure.axes:
        return None
    drawing = _svg(figure, crop=not _fills_canvas(figure))
    if all(ax.axison for ax in figure.axes):
        _save_narrow([figure], [drawing])
    return drawing


def _show_pixels(figure: Figure) -> bytes | None:
    """Jupyter shows no SVG in a notebook that it has not yet been told to trust."""
    if not figure.axes:
        return None
    png, canvas, engine = io.BytesIO(), figure.canvas, figure.get_layout_engine()
    crop = not _fills_canvas(figure)
    # Drawing the SVG has just laid the figure out.
    figure.set_layout_engine("none")
    if crop:
        figure.savefig(png, format="png", bbox_inches="tight")
    else:
        FigureCanvasAgg(figure).print_png(png)
    figure.set_canvas(canvas)
    figure.set_layout_engine(engine or "none")
    return png.getvalue()


def use_style() -> None:
    """Give all later figures the book's colours and size, and show them as SVG."""
    if (shell := get_ipython()) is not None:
        plt.switch_backend("module://matplotlib_inline.backend_inline")
        set_matplotlib_formats("svg")
        # This hook would paint each figure for a window that a notebook does not have.
        plt.uninstall_repl_displayhook()
        formatters = shell.display_formatter.formatters
        formatters["image/svg+xml"].for_type(Figure, _show)
        # Kernels share audits in a build or a campaign, whose notebooks no one opens.
        if not os.environ.get(SHARED_AUDITS):
            formatters["image/png"].for_type(Figure, _show_pixels)
        # Each drawing would have a parser of its own, and so parse every label anew:
        # half the cost of a slider. One parser for all remembers them.
        vars(textpath)["MathTextParser"] = _shared_parser
    plt.style.use(TEMPLATES / "figures.mplstyle")
    plt.rc("axes", prop_cycle=cycler(color=COLORS))


class _Slider(HTML):
    """A slider that also offers its first view, and that view's setting, to print."""

    still = setting = ""

    def _repr_svg_(self) -> str:
        return self.still

    def __repr__(self) -> str:
        return self.setting


def slider(
    draw: Callable[[Axes, Any], object],
    values: Iterable[Any],
    label: str,
    *,
    start: Any = None,
) -> HTML:
    """A figure with a slider. Every frame is drawn now, so it works on a static page.

    Parameters
    ----------
    draw
        `draw(ax, value)` plots one frame. All frames get the same axis limits, the
        widest that any of them asks for.
    values
        The slider's stops. About ten keep the page light.
    label
        What the slider sets, in plain text.
    start
        The stop shown first; by default the middle one.
    """
    from jinja2 import Template

    stops = list(values)
    if not stops or (start is not None and start not in stops):
        raise ValueError(f"start must be one of the values {stops}, got {start!r}")
    shown = len(stops) // 2 if start is None else stops.index(start)
    texts = [stop if isinstance(stop, str) else number(stop) for stop in stops]
    frames = []
    for stop in stops:
        figure, ax = plt.subplots()
        draw(ax, stop)
        plt.close(figure)
        frames.append((figure, ax))
    xs = [limit for _, ax in frames for limit in ax.get_xlim()]
    ys = [limit for _, ax in frames for limit in ax.get_ylim()]
    drawings, views = [], []
    for index, (figure, ax) in enumerate(frames):
        ax.set(xlim=(min(xs), max(xs)), ylim=(min(ys), max(ys)))
        drawings.append(_frame(figure, frames[0][0]))
        subject = f"{ax.get_ylabel()} against {ax.get_xlabel()}"
        image = base64.b64encode(drawings[index].encode()).decode()
        views.append({"subject": subject, "text": texts[index], "image": image})
    _save_narrow([figure for figure, _ in frames], drawings)
    page = Template((TEMPLATES / "slider.html").read_text("utf-8"), autoescape=True)
    result = _Slider(page.render(frames=views, label=label, shown=shown))
    result.still, result.setting = drawings[shown], f"{label}: {texts[shown]}"
    return result
