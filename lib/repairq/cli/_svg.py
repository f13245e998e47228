"""Small charts as inline SVG.

Labels are placed by percentage, and only the data are stretched, so a chart fills
any width while its text and lines keep their size.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from repairq._solution import Array


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    logarithmic: bool = False

    def place(self, values: ArrayLike) -> Array:
        """Percentages of the way along. A zero lies well before a log axis starts."""
        values, low, high = np.asarray(values, float), self.low, self.high
        if self.logarithmic:
            values = np.log(np.maximum(values, low * low / high))
            low, high = math.log(low), math.log(high)
        return 100 * (values - low) / (high - low)


def _plain(value: float) -> str:
    return f"{value:,.10g}"


def linear_axis(title: str, low: float, high: float, whole: bool = False) -> Axis:
    rough = max((high - low) / 5, 1 if whole else 0)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * m for m in (1, 2, 5, 10) if power * m >= rough)
    ticks = [
        step * i for i in range(math.ceil(low / step), math.floor(high / step) + 1)
    ]
    if max(len(_plain(tick)) for tick in ticks) > 8:
        ticks = ticks[::2]
    return Axis(title, low, high, [(tick, _plain(tick)) for tick in ticks])


def log_axis(
    title: str, low: float, high: float, label: Callable[[float], str] = _plain
) -> Axis:
    first = math.floor(math.log10(low))
    last = max(math.ceil(math.log10(high)), first + 1)
    ticks = [10.0**p for p in range(last, first - 1, -math.ceil((last - first) / 5))]
    return Axis(title, 10.0**first, 10.0**last, [(t, label(t)) for t in ticks], True)


class Chart:
    """Marks on two axes. A `style` is a class of the report's style sheet."""

    def __init__(self, x: Axis, y: Axis) -> None:
        self._x, self._y = x, y
        self._marks: list[str] = []
        self._keys: list[str] = []

    def line(self, x: ArrayLike, y: ArrayLike, style: str, label: str) -> None:
        points = zip(self._x.place(x), 100 - self._y.place(y), strict=True)
        path = " ".join(f"{across:.2f},{down:.2f}" for across, down in points)
        self._marks.append(f'<polyline class="{style}" points="{path}"/>')
        self._keys.append(f'<span><i class="{style}"></i>{escape(label)}</span>')

    def steps(self, edges: ArrayLike, y: ArrayLike, style: str, label: str) -> None:
        self.line(np.repeat(edges, 2)[1:-1], np.repeat(y, 2), style, label)

    def bars(self, edges: ArrayLike, y: ArrayLike, label: str) -> None:
        self.line(np.repeat(edges, 2), np.pad(np.repeat(y, 2), 1), "area", label)

    def level(self, y: float, style: str, label: str) -> None:
        self.line([self._x.low, self._x.high], [y, y], style, label)

    def figure(self, title: str, caption: str) -> str:
        parts = []
        for value, label in self._y.ticks:
            at = f"{100 - self._y.place(value):.2f}%"
            parts.append(
                f'<line x2="100%" y1="{at}" y2="{at}"/>'
                f'<text x="-8" y="{at}" dy="4" text-anchor="end">{escape(label)}</text>'
            )
        for value, label in self._x.ticks:
            at = f"{self._x.place(value):.2f}%"
            parts.append(
                f'<line y2="100%" x1="{at}" x2="{at}"/><text x="{at}" y="100%" dy="18" '
                f'text-anchor="middle">{escape(label)}</text>'
            )
        return (
            f"<figure><h3>{escape(title)}</h3>"
            f'<div class="key">{"".join(self._keys)}</div>'
            f'<div class="axis">{escape(self._y.title)}</div><div class="plot">'
            f'<svg role="img" aria-label="{escape(f"{title}. {caption}")}">'
            f'{"".join(parts)}<svg viewBox="0 -1 100 101" y="-1%" height="101%" '
            f'preserveAspectRatio="none">{"".join(self._marks)}</svg></svg></div>'
            f'<div class="axis across">{escape(self._x.title)}</div>'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )
