"""Diagrams of states and of flows, drawn with matplotlib."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch, FancyBboxPatch, Patch

from repairq.book.figures import COLORS

_INK = "#333333"
_RADIUS = 0.27
_WIDEST = 8.0


def _node(text: str, at: np.ndarray, boxed: bool, marked: bool) -> Patch:
    face, edge = ("#FBE6D6", COLORS[1]) if marked else ("#DFEEF7", COLORS[0])
    # In grey print, only its heavy outline tells a marked node from the others.
    look: dict = {"facecolor": face, "edgecolor": edge, "lw": 2.6 if marked else 1}
    x, y = at
    if not boxed:
        return Circle((x, y), _RADIUS, **look)
    lines = text.split("\n")
    letters = max(len(line) - 4 * line.count("\\") - line.count("$") for line in lines)
    width, height = 0.08 * letters + 0.1, 0.18 * len(lines) + 0.05
    corner = (x - width / 2, y - height / 2)
    return FancyBboxPatch(corner, width, height, "round,pad=0.08", **look)


def diagram(
    nodes: Mapping[Hashable, tuple[float, float]],
    edges: Iterable[tuple],
    *,
    labels: Mapping[Hashable, str] | None = None,
    marked: Collection[Hashable] = (),
    boxes: bool = False,
    ax: Axes | None = None,
) -> None:
    """Draw nodes joined by labelled arrows.

    Parameters
    ----------
    nodes
        Each node's position, in inches. Keep the picture under 7 inches wide, with
        circles at least 1.1 apart. A node with an empty label is not drawn, and
        serves as the loose end of an arrow.
    edges
        Triples `(source, target, text)`. Opposite arrows bend apart. A fourth entry
        sets the bend: positive to the left of travel, 0 for straight.
    labels
        The text of each node; by default its key.
    marked
        Nodes to draw in the second colour, with a heavy outline.
    boxes
        Draw boxes, for a flow, in place of circles, for states.
    ax
        Where to draw; by default a new figure of the right size.
    """
    at = {node: np.array(xy, dtype=float) for node, xy in nodes.items()}
    texts = {node: (labels or {}).get(node, str(node)) for node in nodes}
    own_figure = ax is None
    if ax is None:
        ax = plt.figure(layout="none").add_axes((0, 0, 1, 1))
    # The page finds a diagram by this name, and keeps it legible on a phone.
    ax.set_gid("diagram")
    patches = {}
    for node, text in texts.items():
        ax.update_datalim([at[node]])
        if text:
            patch = _node(text, at[node], boxes, node in marked)
            patches[node] = ax.add_patch(patch)
            ax.text(*nodes[node], text, ha="center", va="center", fontsize=9.5)
    arrows = list(edges)
    pairs = {edge[:2] for edge in arrows}
    for source, target, text, *rest in arrows:
        start, end = at[source], at[target]
        bend = rest[0] if rest else 0.25 * ((target, source) in pairs)
        tail, head = patches.get(source), patches.get(target)
        if source == target:
            start, end, bend = start + (-0.14, 0.22), end + (0.14, 0.22), 1.8
            tail = head = None
        normal = np.array([start[1] - end[1], end[0] - start[0]])
        arrow = FancyArrowPatch(
            (start[0], start[1]),
            (end[0], end[1]),
            arrowstyle="-|>",
            mutation_scale=12,
            connectionstyle=f"arc3,rad={-bend}",
            color=_INK,
            patchA=tail,
            patchB=head,
        )
        ax.add_artist(arrow)
        side = normal / np.hypot(*normal) * (-1 if bend < 0 else 1)
        spot = (start + end) / 2 + bend * normal / 2 + 0.04 * side
        ax.text(
            spot[0],
            spot[1],
            text,
            fontsize=9.5,
            ha="left" if side[0] > 0.5 else "right" if side[0] < -0.5 else "center",
            va="bottom" if side[1] > 0.5 else "top" if side[1] < -0.5 else "center",
        )
        ax.update_datalim([spot + 0.2 * side * (text.count("\n") + 1)])
    (left, bottom), (right, top) = ax.dataLim.get_points() + [[-0.1], [0.1]]
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_axis_off()
    if own_figure:
        scale = min(1, _WIDEST / (right - left))
        plt.gcf().set_size_inches(scale * (right - left), scale * (top - bottom))


def birth_death_diagram(
    states: Sequence[str],
    up: Sequence[str],
    down: Sequence[str],
    *,
    marked: Collection[int] = (),
    ax: Axes | None = None,
) -> None:
    """Draw up to seven states in a row.

    `up[i]` labels the arrow from state `i` to `i + 1` and `down[i]` the arrow back.
    `marked` lists the positions to draw in the second colour, with a heavy outline.
    """
    step = min(1.5, 6.6 / max(len(states) - 1, 1))
    edges = [(i, i + 1, text) for i, text in enumerate(up)]
    edges += [(i + 1, i, text) for i, text in enumerate(down)]
    diagram(
        {i: (step * i, 0) for i in range(len(states))},
        [(*edge, 0.4) for edge in edges],
        labels=dict(enumerate(states)),
        marked=marked,
        ax=ax,
    )
