"""One date and time at a time, for a small table such as a class's answers."""

import re
from functools import lru_cache

import numpy as np

from repairq.records.reader._dates import Fields, match_date


# Marking reads each time in both orders, and again for each zone that it tries.
@lru_cache(maxsize=1 << 14)
def moment(text: str, day_first: bool = True) -> tuple[float, bool] | None:
    """The seconds since 1970, and whether the text gave its zone. None if no date.

    A time with no zone is counted as if it were in UTC.

    >>> moment("2 January 1970 1:00 AM"), moment("1970/01/02 1:00 GMT+1")
    ((90000.0, False), (86400.0, True))
    """
    if len(text) > 80 or not (match := match_date(re.sub("[0-9]", "0", text))):
        return None
    fields = Fields(match, np.array([text], object))
    (micros,), (valid,) = fields.moments(day_first)
    return (float(micros) / 1e6, fields.has_offset) if valid else None
