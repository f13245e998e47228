"""Many integrals at once, each to the same relative accuracy however small it is.

SciPy's `quad_vec` controls the norm of the error, which leaves small entries wrong.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Legendre

from repairq._errors import AccuracyError
from repairq._solution import Array

_TOLERANCE = 1e-12
_NEGLIGIBLE = 1e-305
_MAX_SPLITS = 8_000

# Lobatto's rule has a node at each end, so no jump or kink can hide at a panel's edge.
_DEGREE = 20
_LEGENDRE = Legendre.basis(_DEGREE)
_NODES = np.concatenate([[-1], _LEGENDRE.deriv().roots().real, [1]])
_WEIGHTS = 2 / (_DEGREE * (_DEGREE + 1) * _LEGENDRE(_NODES) ** 2)


def _panel(integrand: Callable[[Array], Array], low: float, high: float) -> Array:
    half = np.log1p((high - low) / low) / 2
    times = low * np.exp(half * (1 + _NODES))
    # A jump exactly at an edge belongs to neither panel.
    times[[0, -1]] = low * (1 + 1e-15), high * (1 - 1e-15)
    return (half * _WEIGHTS * times) @ integrand(times)


def integrate(integrand: Callable[[Array], Array], edges: Array) -> Array:
    """Integrate from `edges[0]` to `edges[-1]`, halving panels on a logarithmic scale.

    `integrand` maps positive times to non-negative values, a row for each time.
    """
    pending = [
        (low, high, _panel(integrand, low, high))
        for low, high in zip(edges[:-1], edges[1:], strict=True)
    ]
    settled = np.zeros_like(pending[0][2])
    splits = 0
    while pending:
        splits += len(pending)
        estimate = settled + sum(value for _, _, value in pending)
        if splits > _MAX_SPLITS or not np.isfinite(estimate).all():
            raise AccuracyError(
                "repair_time cannot be integrated accurately: its sf or cdf is too "
                "rough; try a PhaseType with the same moments"
            )
        allowed = _TOLERANCE * estimate + _NEGLIGIBLE
        panels, pending = pending, []
        for low, high, whole in panels:
            middle = low * np.sqrt(high / low)
            first = _panel(integrand, low, middle)
            second = _panel(integrand, middle, high)
            if np.all(np.abs(first + second - whole) <= allowed):
                settled += first + second
            else:
                pending += [(low, middle, first), (middle, high, second)]
    return settled
