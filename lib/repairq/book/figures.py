"""The look of the book's figures, and a slider that needs no kernel or network."""

import base64
import io
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import matplotlib.pyplot as plt
from cycler import cycler
from IPython import get_ipython
from IPython.display import HTML
from matplotlib.axes import Axes
from matplotlib_inline.backend_inline import set_matplotlib_formats

from repairq.book.prose import number

#: The colour-blind-safe palette of Okabe and Ito, in the order figures use it.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")

_STYLE: dict[Any, Any] = {
    "figure.figsize": (7.0, 3.5),
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "errorbar.capsize": 2,
}

_SHOW_FRAME = (
    "var s=this.closest('.repairq-slider'),f=s.querySelectorAll('img');"
    "f.forEach((m,i)=>m.style.display=i==this.value?'block':'none');"
    "var v=f[this.value].dataset.value;s.querySelector('output').textContent=v;"
    "this.setAttribute('aria-valuetext',v)"
)


def use_style() -> None:
    """Give all later figures the book's colours, size and resolution."""
    if get_ipython() is not None:
        plt.switch_backend("module://matplotlib_inline.backend_inline")
        set_matplotlib_formats("retina")
    plt.rcParams.update(_STYLE)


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
    stops = list(values)
    if not stops or (start is not None and start not in stops):
        raise ValueError(f"start must be one of the values {stops}, got {start!r}")
    shown = len(stops) // 2 if start is None else stops.index(start)
    texts = [escape(stop if isinstance(stop, str) else number(stop)) for stop in stops]
    frames = []
    for stop in stops:
        figure, ax = plt.subplots()
        draw(ax, stop)
        plt.close(figure)
        frames.append((figure, ax))
    xs = [limit for _, ax in frames for limit in ax.get_xlim()]
    ys = [limit for _, ax in frames for limit in ax.get_ylim()]
    images = []
    for index, (figure, ax) in enumerate(frames):
        ax.set(xlim=(min(xs), max(xs)), ylim=(min(ys), max(ys)))
        if index:
            # Reusing the first layout is faster, and keeps the axes from jumping.
            figure.set_layout_engine("none")
            ax.set_position(frames[0][1].get_position())
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=150)
        alt = f"{ax.get_ylabel()} against {ax.get_xlabel()}. {label}: "
        images.append(
            f'<img alt="{escape(alt)}{texts[index]}" data-value="{texts[index]}" '
            f'style="display:{"block" if index == shown else "none"};width:700px;'
            f'max-width:100%" src="data:image/png;base64,'
            f'{base64.b64encode(png.getvalue()).decode()}">'
        )
    return HTML(
        f'<div class="repairq-slider">{"".join(images)}<label>{escape(label)} '
        f'<input type="range" min="0" max="{len(stops) - 1}" value="{shown}" '
        f'autocomplete="off" aria-valuetext="{texts[shown]}" oninput="{_SHOW_FRAME}"> '
        f"<output>{texts[shown]}</output></label></div>"
    )
