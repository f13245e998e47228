"""A value with an interval, whether from simulation or from a posterior."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from repairq._solution import format_number


@dataclass(frozen=True)
class Estimate:
    """An estimate with its interval. The three fields are numbers, or arrays alike.

    Examples
    --------
    >>> 2.1 in Estimate(mean=2.0, low=1.8, high=2.2)
    True
    """

    mean: Any
    low: Any
    high: Any

    def __contains__(self, value: ArrayLike) -> bool:
        return bool(np.all((self.low <= value) & (value <= self.high)))

    def __str__(self) -> str:
        parts = map(np.atleast_1d, (self.mean, self.low, self.high))
        return ", ".join(
            "{} ({} to {})".format(*map(format_number, row))
            for row in zip(*parts, strict=True)
        )
