"""The units of time that a reader can name."""

from repairq import _validate

SECONDS = {
    "second": 1,
    "minute": 60,
    "hour": 3600,
    "day": 86_400,
    "week": 7 * 86_400,
    "month": 365 * 86_400 // 12,
    "year": 365 * 86_400,
}


def length_of(unit: str, time_unit: str) -> float:
    """How long one `unit` is in `time_unit`. Each is from "second" to "year".

    The plural will do too. A year has 365 days, and a month is a twelfth of that.

    >>> length_of("week", "hours")
    168.0
    """
    one, other = (
        SECONDS[_validate.choice("unit", f"{name}".removesuffix("s"), SECONDS)]
        for name in (unit, time_unit)
    )
    return one / other
