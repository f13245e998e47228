"""Checks on the arrays that define a phase-type distribution."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from repairq._solution import Array
from repairq.markov._absorption import reachable
from repairq.markov._occupation import off_diagonal

_SLACK = 1e-9


def _brief(value: Any) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= 120 else text[:116] + " ..."


def numbers(name: str, value: Any, kinds: str = "iuf") -> NDArray[Any]:
    """A fresh floating-point array, free of NaN."""
    try:
        array = np.asarray(value)
        array = array.astype(float) if array.dtype == object else array
    except (TypeError, ValueError, OverflowError):
        array = np.array(np.nan)
    if array.dtype.kind not in kinds or np.isnan(array).any():
        raise ValueError(
            f"{name} must be a number or an array of numbers, got {_brief(value)}"
        )
    return array.astype(complex if array.dtype.kind == "c" else float)


def vector(name: str, value: Any, length: int) -> Array:
    array = numbers(name, value)
    if array.shape != (length,) or not (np.isfinite(array) & (array >= 0)).all():
        raise ValueError(
            f"{name} must list a finite number, 0 or more, for each of {length} "
            f"phases, got {_brief(value)}"
        )
    return array


def rate_vector(value: Any) -> Array:
    rates = numbers("rates", value)
    if rates.ndim != 1 or not rates.size or not ((rates > 0) & (rates < np.inf)).all():
        raise ValueError(
            f"rates must list positive, finite numbers, got {_brief(value)}"
        )
    return rates


def checked(
    alpha: Any, T: Any, exit_rates: Any
) -> tuple[Array, Any, sparse.csr_array, Array]:
    """Read-only copies of `alpha`, `T`, the rates between phases and the exit rates."""
    if sparse.issparse(T):
        matrix = sparse.csr_array(T, copy=True)
        matrix.data = entries = numbers("T", matrix.data)
        matrix.sum_duplicates()
    else:
        matrix = entries = numbers("T", T)
    size = matrix.shape[0] if matrix.ndim else 0
    if not size or matrix.shape != (size, size) or not np.isfinite(entries).all():
        raise ValueError(f"T must be a square matrix of finite rates, got {_brief(T)}")
    start = vector("alpha", alpha, size)
    if start.sum() > 1 + _SLACK:
        raise ValueError(f"alpha must sum to at most 1, got {_brief(alpha)}")

    rates, totals = off_diagonal(matrix), -matrix.diagonal()
    if (rates.data < 0).any() or (totals <= 0).any():
        raise ValueError(
            f"T must be negative on its diagonal and nowhere else, got {_brief(T)}"
        )
    exits = totals - rates.sum(axis=1)
    if (wrong := exits < -_SLACK * totals).any():
        row = wrong.argmax()
        raise ValueError(
            f"T's rows must sum to 0 or less, but row {row} sums to {-exits[row]:g}"
        )
    if exit_rates is None:
        # A row that sums to zero but for rounding has no exit.
        exits[exits <= 4 * np.finfo(float).eps * totals] = 0
    else:
        given = vector("exit_rates", exit_rates, size)
        if (wrong := abs(given - exits) > _SLACK * totals).any():
            row = wrong.argmax()
            raise ValueError(
                f"exit_rates must be minus the row sums of T, but entry {row} is "
                f"{given[row]:g} where the row sums to {-exits[row]:g}"
            )
        exits = given
    if not exits.all() and not (ending := reachable(exits > 0, rates.T)).all():
        raise ValueError(
            f"T must let every phase lead to an exit, but phase {ending.argmin()} does "
            "not; if its row sums lose a tiny exit rate, give exit_rates"
        )
    for array in (start, entries, exits):
        array.setflags(write=False)
    return start, matrix, rates, exits
