"""Argument checks. Each returns the value as a plain Python type or names the fault."""

import math
from collections.abc import Callable, Collection
from numbers import Integral, Real
from typing import Any

from repairq._errors import TooLargeError


def _is_finite(value: Any) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    try:
        return math.isfinite(value)
    except OverflowError:
        return False


def _at_least(minimum: int, name: str, value: Any) -> int:
    whole = isinstance(value, Integral) or (_is_finite(value) and value == int(value))
    if isinstance(value, bool) or not whole or value < minimum:
        raise ValueError(
            f"{name} must be a whole number of at least {minimum}, got {value!r}"
        )
    return int(value)


def positive_count(name: str, value: Any) -> int:
    return _at_least(1, name, value)


def count(name: str, value: Any) -> int:
    return _at_least(0, name, value)


def positive(name: str, value: Any) -> float:
    if not _is_finite(value) or value <= 0:
        raise ValueError(f"{name} must be a positive, finite number, got {value!r}")
    return float(value)


def non_negative(name: str, value: Any) -> float:
    if not _is_finite(value) or value < 0:
        raise ValueError(f"{name} must be a finite number, 0 or more, got {value!r}")
    return float(value)


def fraction(name: str, value: Any) -> float:
    if not _is_finite(value) or not 0 < value < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, got {value!r}")
    return float(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(repr(option) for option in options)
        raise ValueError(f"{name} must be one of {listed}, got {value!r}")
    return value


def within_limit(subject: str, size: int, limit: int) -> None:
    if size > limit:
        raise TooLargeError(f"{subject} is {size:,}, past the limit of {limit:,}")


def check_fields(model: object, **checks: Callable[[str, Any], Any]) -> None:
    """Check the named fields of a frozen dataclass and store their plain values."""
    for name, check in checks.items():
        object.__setattr__(model, name, check(name, getattr(model, name)))
