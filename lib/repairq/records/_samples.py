"""Argument checks for a sample of durations, some of them cut short."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from repairq._solution import Array


def checked_sample(
    times: ArrayLike, censored: ArrayLike | None
) -> tuple[Array, NDArray[np.bool_]]:
    """The durations, and for each whether it is only a lower bound."""
    values = np.asarray(times)
    if values.dtype.kind not in "iuf" or values.ndim != 1 or not values.size:
        raise ValueError(f"times must be a list of one or more numbers, got {values!r}")
    bad = values[~(np.isfinite(values) & (values >= 0))]
    if bad.size:
        raise ValueError(f"times must be finite and 0 or more, got {bad[0]}")
    if not values.any():
        raise ValueError("times must not all be 0")
    flags = np.zeros(values.shape, bool) if censored is None else np.asarray(censored)
    # Data sets often code a failure as 1, so integers would be read backwards.
    if flags.dtype != bool or flags.shape != values.shape:
        raise ValueError(
            f"censored must hold True or False for each of the {values.size} times, "
            f"got {flags.size} values of type {flags.dtype}"
        )
    return values.astype(float), flags
