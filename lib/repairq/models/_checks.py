"""Checks that several models share."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from repairq._errors import AccuracyError
from repairq.markov import qbd
from repairq.markov.phase_type import PhaseType

ALL_METHODS = (*qbd.METHODS, "generating-function")
_TOLERANCE = 5e-10

_Measures = TypeVar("_Measures", bound=Any)


def phase_type(name: str, value: Any) -> PhaseType:
    if not isinstance(value, PhaseType):
        raise ValueError(
            f"{name} must be a PhaseType, such as PhaseType.exponential(rate), "
            f"got {value!r}"
        )
    return value


def cross_checked(levels: Any, measures: Callable[[Any], _Measures]) -> _Measures:
    """``measures(levels)``, refused if spectral expansion has spoilt one of them.

    A `QBD` vouches only for the absolute error of an expansion, which can swamp a small
    measure. So each is also taken from the default route's law, which the QBD kept.
    """
    reference = getattr(levels, "_reference", None)
    if reference is None:
        return measures(levels)
    with np.errstate(all="ignore"):
        result = measures(levels)
    found = result.to_dict()
    for name, value in measures(reference).to_dict().items():
        if not abs(found[name] - value) <= _TOLERANCE * value:
            raise AccuracyError(
                f"spectral expansion has lost accuracy in {name}; "
                'use method="matrix-geometric"'
            )
    return result
