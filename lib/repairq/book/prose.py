"""Sentences and tables whose numbers are computed."""

from collections.abc import Iterable, Mapping, Sequence
from inspect import cleandoc
from numbers import Integral, Real
from typing import Any

import numpy as np
from IPython.display import Markdown, display

from repairq import _words
from repairq._solution import Solution, format_number
from repairq._units import length_of as length_of
from repairq._words import plural as plural
from repairq.simulation.results import Simulation

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# A miss that would come less often than this is not put down to chance.
_UNLIKELY = 1e-5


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
    return _typeset(format_number(value, digits))


def amount(value: float, unit: str, digits: int = 3) -> str:
    """A rounded number with its unit, which is given in the singular.

    >>> amount(1.0001, "day"), amount(36.25, "hour", 2)
    ('1 day', '36 hours')
    """
    text = number(value, digits)
    return f"{text} {unit if text == '1' else unit + 's'}"


def _typeset(plain: str) -> str:
    text, _, exponent = plain.partition("e")
    if exponent:
        text += "×10" + str(int(exponent)).translate(_SUPERSCRIPT)
    return text.replace("-", "−")


def percent(share: float, digits: int = 3) -> str:
    """A share as a percentage, which reads 100% only when it is 1 to ten digits.

    >>> percent(0.60104), percent(0.99997)
    ('60.1%', '99.997%')
    """
    return _typeset(_words.percent(share, digits).removesuffix("%")) + "%"


def markdown_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[bool] = ()
) -> str:
    rule = ["--:" if flag else ":--" for flag in right or [False] * len(headings)]
    return "\n".join(
        "| " + " | ".join(" ".join(c.split()).replace("|", r"\|") for c in line) + " |"
        for line in (headings, rule, *rows)
    )


def _is_plain(value: Any) -> bool:
    """Is this a fractional number that is written without a power of ten?"""
    return isinstance(value, float) and (value == 0 or 1e-4 <= abs(value) < 1e9)


def _common_decimals(values: Iterable[Any], digits: int) -> int | None:
    """The decimals that line these numbers up; None if their sizes differ too much.

    The largest keeps `digits` significant digits, and the smallest at most one fewer.
    """
    sizes = [abs(value) for value in values if _is_plain(value) and value]
    if not sizes:
        return None
    least, most = (int(np.floor(np.log10(size))) for size in (min(sizes), max(sizes)))
    if most - least > 4:
        return None
    decimals = max(digits - 1 - most, max(digits - 2, 0) - least, 0)
    # An availability of 0.99997 must not read as 1.
    while any(size < 1 - 1e-10 and round(size, decimals) == 1 for size in sizes):
        decimals += 1
    while decimals and all(round(s, decimals - 1) == round(s, 12) for s in sizes):
        decimals -= 1
    return decimals


def _aligned(value: Any, digits: int, decimals: int | None) -> str:
    if decimals is None or not _is_plain(value):
        return number(value, digits)
    return f"{value:z,.{decimals}f}".replace("-", "−")


def table(data: Any, digits: int = 4) -> Markdown:
    """A table with rounded numbers. Headings and text cells may hold `$maths$`.

    `data` is a DataFrame or anything that makes one. The index is shown unless it is
    a nameless range.
    """
    # A chapter that refuses its parameters should not wait for pandas first.
    import pandas as pd

    frame = pd.DataFrame(data)
    if frame.index.name or not isinstance(frame.index, pd.RangeIndex):
        names = [name or " " * (i + 1) for i, name in enumerate(frame.index.names)]
        frame = frame.reset_index(names=names)

    def column(values: pd.Series) -> list[str]:
        decimals = _common_decimals(values, digits)
        return [cell(value, decimals) for value in values]

    def cell(value: Any, decimals: int | None) -> str:
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if value is None or (isinstance(value, float) and np.isnan(value)):
            return "–"
        if isinstance(value, float | Integral):
            return _aligned(value, digits, decimals)
        return str(value)

    columns = [frame.iloc[:, i] for i in range(frame.shape[1])]
    right = [any(isinstance(value, Real) for value in values) for values in columns]
    rows = zip(*map(column, columns), strict=True)
    return Markdown(markdown_table([str(c) for c in frame.columns], rows, right))


def _why_missed(value: float, mean: float, half: float, simulated: Simulation) -> str:
    """Why an interval that reaches `half` from its `mean` does not hold `value`."""
    from scipy.special import stdtrit

    freedom, level = simulated.replications - 1, simulated.confidence
    widened = half * stdtrit(freedom, 1 - _UNLIKELY / 2)
    if abs(value - mean) * stdtrit(freedom, (1 + level) / 2) <= widened:
        return (
            f"A miss of this size is chance: a {percent(level)} interval misses the "
            f"true value about once in {number(1 / (1 - level), 2)} times, and "
            "measures from the same runs tend to miss together. Try another seed."
        )
    # A rare event shows as a wide spread in a small measure, or in a share near 1.
    room = 1 - mean if value < mean < 1 else mean if value > mean else np.inf
    if half > room / 2:
        return (
            "The runs met too few of the rare events that decide a measure marked "
            "“no”, so its interval is too narrow. Longer runs would mend that."
        )
    return (
        "A miss of this size is more than chance explains. Either the runs are too "
        "short to have settled, or they do not follow the model."
    )


def compare(
    exact: Solution | Mapping[str, float],
    simulated: Simulation,
    names: Sequence[str] | None = None,
) -> Markdown:
    """A table of exact measures beside their simulated estimates and intervals.

    `names` picks the measures; the default is all that the two have in common. Where
    the runs missed an event, the interval says little, and the last column says so.
    Under a value outside its interval, a note says whether chance explains it.
    """
    values = exact.to_dict() if isinstance(exact, Solution) else exact
    labels = exact.labels() if isinstance(exact, Solution) else {}
    estimates = simulated.to_dict()
    rows: list[tuple[str, ...]] = []
    notes = []
    for name in names or [name for name in values if name in estimates]:
        label = labels.get(name, name.replace("_", " ").capitalize())
        try:
            estimate = getattr(simulated, name)
        except ValueError:
            rows.append((label, number(values[name], 4), "–", "–", "too rare to see"))
            continue
        parts = (values[name], estimate.mean, estimate.low, estimate.high)
        entries = list(zip(*map(np.atleast_1d, parts), strict=True))
        for index, (value, mean, low, high) in enumerate(entries, start=1):
            inside = "yes" if low * (1 - 1e-9) <= value <= high * (1 + 1e-9) else "no"
            # The runs all agreed, so they never met the event that would part them.
            unmet = low < high and (mean in (0, 1) or np.isinf(high))
            if inside == "no":
                half = max(high - mean, mean - low)
                notes.append(_why_missed(value, mean, half, simulated))
            elif unmet and value != mean:
                inside = "too rare to see"
            figures = (value, mean, low, high)
            shown = [_aligned(x, 4, _common_decimals(figures, 4)) for x in figures]
            reach = "or more" if np.isinf(high) else f"to {shown[3]}"
            rows.append(
                (
                    f"{label} ({index})" if len(entries) > 1 else label,
                    *shown[:2],
                    f"{shown[2]} {reach}",
                    inside,
                )
            )
    interval = f"{percent(simulated.confidence)} interval"
    headings = ("Measure", "Exact", "Simulated", interval, "Inside")
    text = markdown_table(headings, rows, (False, True, True, True, False))
    # The gravest of the notes speaks for the table.
    note = max(
        notes, key=lambda note: ("more than" in note, "rare" in note), default=""
    )
    return Markdown(f"{text}\n\n{note}".strip())
