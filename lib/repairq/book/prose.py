"""Sentences and tables whose numbers are computed."""

from collections.abc import Iterable, Mapping, Sequence
from inspect import cleandoc
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import Markdown, display

from repairq._solution import Solution, format_number
from repairq.simulation.results import Simulation

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def say(text: str) -> None:
    """Show `text` as a paragraph of the chapter. Common indentation is removed."""
    display(Markdown(cleandoc(text)))


def number(value: Any, digits: int = 3) -> str:
    """A number as it should read in a sentence, to `digits` significant digits.

    >>> number(1234.6), number(0.012345), number(-2.5e-9), number(0.99997)
    ('1,235', '0.0123', '−2.5×10⁻⁹', '0.99997')
    """
    if np.ndim(value):
        return ", ".join(number(item, digits) for item in value)
    text, _, exponent = format_number(value, digits).partition("e")
    if exponent:
        text += "×10" + str(int(exponent)).translate(_SUPERSCRIPT)
    return text.replace("-", "−")


def percent(share: float, digits: int = 3) -> str:
    """A share as a percentage, which reads 100% only when it is 1 to ten digits.

    >>> percent(0.60104), percent(0.99997)
    ('60.1%', '99.997%')
    """
    while digits < 10 and share < 1 - 1e-10 and float(f"{share:.{digits}g}") == 1:
        digits += 1
    return number(100.0 * share, digits) + "%"


def plural(count: int, noun: str, nouns: str | None = None) -> str:
    """A count with its noun.

    >>> plural(1, "repairer"), plural(3, "repairer")
    ('1 repairer', '3 repairers')
    """
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def markdown_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[bool] = ()
) -> str:
    rule = ["--:" if flag else ":--" for flag in right or [False] * len(headings)]
    return "\n".join(
        "| " + " | ".join(" ".join(c.split()).replace("|", r"\|") for c in line) + " |"
        for line in (headings, rule, *rows)
    )


def table(data: Any, digits: int = 4) -> Markdown:
    """A table with rounded numbers. Headings and text cells may hold `$maths$`.

    `data` is a DataFrame or anything that makes one. The index is shown unless it is
    a nameless range.
    """
    frame = pd.DataFrame(data)
    if frame.index.name or not isinstance(frame.index, pd.RangeIndex):
        names = [name or " " * (i + 1) for i, name in enumerate(frame.index.names)]
        frame = frame.reset_index(names=names)

    def column(values: pd.Series) -> list[str]:
        floats = [v for v in values if isinstance(v, float) and np.isfinite(v)]
        sizes = [abs(v) for v in floats if v]
        # Numbers of like size get the same decimals, so that they line up.
        decimals = None
        if sizes and min(sizes) >= 1e-3 and max(sizes) < min(100 * min(sizes), 1e6):
            decimals = max(digits - 1 - int(np.floor(np.log10(max(sizes)))), 0)
            decimals += int(max(sizes) >= 10 * min(sizes))
            while decimals and all(
                round(v, decimals - 1) == round(v, 12) for v in sizes
            ):
                decimals -= 1
            if any(v < 1 and round(v, decimals) == 1 for v in sizes):
                decimals = None
        return [cell(value, decimals) for value in values]

    def cell(value: Any, decimals: int | None) -> str:
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if value is None or (isinstance(value, float) and np.isnan(value)):
            return "–"
        if isinstance(value, float) and decimals is not None:
            return f"{value:,.{decimals}f}".replace("-", "−")
        return (
            number(value, digits) if isinstance(value, float | Integral) else str(value)
        )

    columns = [frame.iloc[:, i] for i in range(frame.shape[1])]
    right = [any(isinstance(value, Real) for value in values) for values in columns]
    rows = zip(*map(column, columns), strict=True)
    return Markdown(markdown_table([str(c) for c in frame.columns], rows, right))


def compare(
    exact: Solution | Mapping[str, float],
    simulated: Simulation,
    names: Sequence[str] | None = None,
) -> Markdown:
    """A table of exact measures beside their simulated estimates and intervals.

    `names` picks the measures; the default is all that the two have in common.
    """
    values = exact.to_dict() if isinstance(exact, Solution) else exact
    labels = exact.labels() if isinstance(exact, Solution) else {}
    estimates = simulated.to_dict()
    rows = []
    for name in names or [name for name in values if name in estimates]:
        estimate = estimates[name]
        parts = (values[name], estimate.mean, estimate.low, estimate.high)
        entries = list(zip(*map(np.atleast_1d, parts), strict=True))
        for index, (value, mean, low, high) in enumerate(entries, start=1):
            label = labels.get(name, name.replace("_", " ").capitalize())
            # Runs that all agree exactly never met the event that would part them.
            miss = "no" if low < high else "too rare to see"
            rows.append(
                (
                    f"{label} ({index})" if len(entries) > 1 else label,
                    number(value, 4),
                    number(mean, 4),
                    f"{number(low, 4)} to {number(high, 4)}",
                    "yes" if low <= value <= high else miss,
                )
            )
    interval = f"{percent(simulated.confidence)} interval"
    headings = ("Measure", "Exact", "Simulated", interval, "Inside")
    return Markdown(markdown_table(headings, rows, (False, True, True, True, False)))
