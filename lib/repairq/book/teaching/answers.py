"""Read a number as a student writes it, and judge it. Nothing is evaluated as code.

`_static/answers.js` does the same in the browser, step for step, with the words that
`vocabulary` gives it. One table of cases tests both.
"""

import math
import re
import unicodedata
from contextlib import suppress
from functools import cache
from typing import Any

from repairq._units import SECONDS

_SHORT = {"second": "s sec", "minute": "min mn", "hour": "h hr", "day": "d"}
_SHORT |= {"week": "wk", "month": "mo", "year": "y yr"}
_TIMES = {
    spelling: seconds
    for unit, seconds in SECONDS.items()
    for word in (unit, *_SHORT[unit].split())
    for spelling in ([word, f"{word}s"] if word[1:] else [word])
}
_MONEY = ["£ gbp pound pounds", "$ usd dollar dollars", "€ eur euro euros"]
_SCALES = {"%": 0.01, "k": 1e3, "thousand": 1e3, "million": 1e6}

_SUPERSCRIPT = re.compile("[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹]+")
# A leading name, such as "W =" or "P(J ≥ 2) ≈". A bracket after a space holds a unit.
_NAME = re.compile(
    r"[a-zα-ω](?:[a-zα-ω0-9_ '*]*?[a-zα-ω0-9_'*])??([(\[][^()\[\]]*[)\]])? ?[=≈:] ?"
)
_HEDGE = re.compile(r"^([=≈~]|about|approx(imately|\.)?|roughly|ca?\.) ?")
_TAIL = re.compile(r"(,? on average| of the time)?\.?$")
_FIGURE = r"[.,]?\d(?:[\d.,' ]*\d)?\.?(?:e[+-]?\d+)?"
_AMOUNT = re.compile(
    rf"([+-]?)(?:([£$€]|gbp|usd|eur) ?)?({_FIGURE})(?: ?/ ?({_FIGURE}))?(.*)", re.ASCII
)
_TIMES_TEN = re.compile(r"(?<=\d) ?[x×*·] ?10 ?(?:\^|\*\*) ?\(?([+-]?\d+)\)?")
_DECIMAL = re.compile(r"(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([ ,.'])\d{3}(?:\1\d{3})*((?!\1)[.,]\d+)?")


def _plain(text: str) -> str:
    """One spelling for what keyboards and word processors write in many."""
    text = _SUPERSCRIPT.sub(r"^\g<0>", re.sub("[\u200b\ufeff]", "", text))
    text = unicodedata.normalize("NFKC", text).lower()
    text = re.sub("[−–]", "-", text).replace("’", "'")
    text = re.sub(r" 1/(?=[a-z])", " /", " ".join(text.split()))
    return re.sub(r"per ?cent|pct", "%", text)


def _unit_parts(unit: str) -> tuple[str, str, str]:
    """A unit's scale, its noun, and the time that it is reckoned by.

    >>> _unit_parts("thousand pounds a year"), _unit_parts("h^-1")
    (('thousand', 'pounds', 'year'), ('', '', 'h'))
    """
    unit = re.sub(r"([a-z]+)\^\(?-1\)?$", r"/\1", unit)
    unit = re.sub(r"(^| )(per|an?|each|every) ", "/", unit)
    noun, slash, time = re.sub("[-.()]", " ", unit).partition("/")
    words = noun.replace("%", "% ").removeprefix(" more ").split()
    scale = words.pop(0) if words and words[0] in _SCALES else ""
    return scale, " ".join(words), time.strip() or slash


@cache
def vocabulary(unit: str) -> dict[str, Any]:
    """The words that an answer in `unit` may carry, and what each is worth in it."""
    scale, noun, time = _unit_parts(_plain(unit).replace("1/", "/"))

    def worth(own: str, like: list[str]) -> dict[str, float]:
        if own in _TIMES:
            return {word: seconds / _TIMES[own] for word, seconds in _TIMES.items()}
        return dict.fromkeys([own, *like], 1.0)

    # A problem that names no noun may be about money, in no one currency.
    money = " ".join(words for words in _MONEY if not noun or noun in words.split())
    singulars = [noun.removesuffix("s"), noun.removesuffix("es")]
    return {
        "scale": _SCALES.get(scale, 1.0),
        "scales": _SCALES | {"": 1.0},
        "nouns": worth(noun, [*singulars, *money.split()]) | {"": 1.0},
        "times": worth(time, []) | {"": 1.0},
        "measures": [*_TIMES, *_SCALES],
    }


def _figures(text: str) -> list[float]:
    """The number, or both numbers if its comma may be a point or mark thousands."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        return [float(text.replace(",", mark)) for mark in ("", ".")]
    if not _DECIMAL.fullmatch(text) and (grouped := _GROUPED.fullmatch(text)):
        text = text.replace(grouped[1], "")
    if not _DECIMAL.fullmatch(text := text.replace(",", ".")):
        raise ValueError("it is not a number")
    return [float(text)]


def _read(text: str, unit: str) -> tuple[list[float], float, str]:
    """What the figure may mean, the worth of the unit after it, and the figure."""
    if len(text) > 300:
        raise ValueError("it is not a number")
    words, text = vocabulary(unit), _plain(text)
    if name := _NAME.match(text):
        text = text[name.end() :]
        for after_in, word in re.findall(r"(\bin )?([a-z]+)", name[0], re.ASCII):
            is_unit = word in words["measures"] and (after_in or word[1:])
            if is_unit and 1 not in (
                words["nouns"].get(word),
                words["times"].get(word),
            ):
                raise ValueError("its unit must follow the number")
    text = _TIMES_TEN.sub(r"e\1", _TAIL.sub("", _HEDGE.sub("", text), count=1))
    amount = _AMOUNT.fullmatch(re.sub(r"(?<=[0-9])·(?=[0-9])", ".", text))
    # "2 100/365" may be a mixed number.
    if not amount or (amount[4] and " " in amount[3]):
        raise ValueError("it is not a number")
    sign, money, top, bottom, rest = amount.groups("")
    values = [
        (-1 if sign == "-" else 1) * a / b if b else math.inf
        for a in _figures(top)
        for b in _figures(bottom or "1")
    ]
    scale, noun, time = _unit_parts(rest)
    if not {money, noun} <= words["nouns"].keys() or time not in words["times"]:
        if re.search("[0-9]", noun + time):
            raise ValueError("it is not one number")
        asked = f"cannot be turned into {unit}" if unit else "was not expected"
        raise ValueError(f"its unit {asked}")
    worth = words["scales"][scale] * words["nouns"][noun] / words["times"][time]
    if scale or noun or money:
        worth /= words["scale"]
    if not all(math.isfinite(value * worth) for value in values):
        raise ValueError("it is not a finite number")
    return values, worth, top


def readings(text: str, unit: str = "") -> list[float]:
    """What `text` may mean, in the problem's own unit.

    >>> [readings(text) for text in ("0,25", "25%", "p = 1/4", "1,185")]
    [[0.25], [0.25], [0.25], [1185.0, 1.185]]
    >>> readings("90 min", "hours"), readings("£327k", "thousand pounds")
    ([1.5], [327.0])
    """
    values, worth, _ = _read(text, unit)
    return [value * worth for value in values]


def is_close(given: float, answer: float, margin: float) -> bool:
    # The hair of slack keeps an answer on the very edge from failing by rounding.
    return abs(given - answer) <= margin + 1e-12 * abs(answer)


def same(one: str, other: str, unit: str) -> bool:
    """Whether two texts give the same answer, however each is written."""
    with suppress(ValueError):
        first, second = readings(one, unit), readings(other, unit)
        return any(is_close(a, b, 0) for a in first for b in second)
    return one == other


def judge(text: str, answer: float, margin: float, unit: str) -> tuple[str, str]:
    """The verdict: "right", "wrong", or "unreadable" with the reason.

    Of the two readings of `1,185`, either may be right, since no mistake is likely to
    be a factor of 1,000. A figure that is right but for its unit is left to a person.
    """
    try:
        values, worth, figure = _read(text, unit)
    except ValueError as error:
        return "unreadable", str(error)

    def fits(factor: float) -> bool:
        return any(is_close(value * factor, answer, margin) for value in values)

    if fits(worth):
        return "right", ""
    scale = vocabulary(unit)["scale"]
    near_misses = {
        "without the per cent sign": worth == 0.01 and fits(1),
        "as a percentage": worth == 1 and not unit and fits(0.01),
        "as a fraction of one": worth == 1 and scale == 0.01 and fits(100),
        "in another unit": fits(1) or (worth == 1 and fits(1 / scale)),
        "if the point marks thousands": re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", figure)
        and fits(1000 * worth),
    }
    how = next((how for how, found in near_misses.items() if found), None)
    return ("unreadable", f"it is right only {how}") if how else ("wrong", "")
