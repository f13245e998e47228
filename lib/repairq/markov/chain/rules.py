"""From transition rules to states and rates, and a user's functions of them."""

from __future__ import annotations

import math
import sys
from array import array
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
from scipy import sparse

from repairq import _validate
from repairq._errors import TooLargeError
from repairq._parallel import Progress
from repairq._solution import Array

Rules = Callable[[Any], Iterable[tuple[Any, Any]]]

# A numerical chain with more states forgets how its rates were written.
_EXACT = 10_000
# Numbers of these types need no slower check.
_PLAIN = frozenset({float, int, bool, np.float64, np.int64, np.bool_})


def is_number(value: Any) -> bool:
    return type(value) in _PLAIN or _validate.is_number(value)


def _unusual_rate(rate: Any, state: Any, target: Any) -> Any:
    """Check a rate that is no plain number. A SymPy constant becomes a number."""
    checked = None
    if is_number(rate):
        checked = rate if 0 <= rate < math.inf else None
    elif "sympy" in sys.modules and isinstance(rate, Hashable):
        from repairq.markov.chain.formulas import as_rate

        checked = as_rate(rate)
    if checked is None:
        raise ValueError(
            f"the rate from {state!r} to {target!r} must be a finite number, "
            f"0 or more, got {rate!r}"
        )
    return checked


def explore(
    start: Any, rules: Rules, limit: int, progress: Progress
) -> tuple[tuple[Any, ...], sparse.csr_array, Any]:
    """The states, nearest to `start` first, and the rates between them.

    A rate with symbols stands as 1 in the matrix, which then shows only what leads
    where. The last result is for `Chain._moves`.
    """
    given: dict[int, Any] = {}
    states, index, found = [start], {start: 0}, 1
    targets, rates, ends = array("i"), array("d"), array("i", [0])
    # This loop runs for every move of a chain, so it calls as little as it can.
    for source, state in enumerate(states):
        moves = rules(state)
        if not hasattr(moves, "__iter__"):
            raise _not_pairs(moves, state)
        for move in moves:
            try:
                target, rate = move
            except (TypeError, ValueError):
                raise _not_pairs(move, state) from None
            plain = type(rate) in _PLAIN and 0 <= rate < 2.0**53
            if not plain:
                rate = _unusual_rate(rate, state, target)
            if not rate:
                continue
            try:
                position = index.setdefault(target, found)
            except TypeError:
                raise _not_pairs(move, state) from None
            if position == found:
                if found == limit:
                    raise TooLargeError(
                        f"the rules reach more than max_states={limit:,} states, such "
                        f"as {target!r}: is a bound missing from one of them?"
                    )
                states.append(target)
                found += 1
            if position != source:
                if not plain:
                    given[len(rates)], rate = rate, rate if is_number(rate) else 1
                targets.append(position)
                rates.append(rate)
        ends.append(len(targets))
        if not source % 4096:
            progress.show(f"{found:,} states found")
    progress.show(f"{found:,} states found")
    parts = np.asarray(rates), np.asarray(targets), np.asarray(ends)
    matrix = sparse.csr_array(parts, shape=(found, found))
    symbolic = not all(map(is_number, given.values()))
    # A float does not hold a fraction or a symbol, so exact answers need the originals.
    kept = (matrix.tocoo(copy=True), given) if symbolic or found <= _EXACT else None
    matrix.sum_duplicates()
    return tuple(states), matrix, kept


def _not_pairs(given: Any, state: Any) -> ValueError:
    return ValueError(
        "rules must yield hashable states, such as numbers or tuples, in "
        f"(next_state, rate) pairs, got {given!r} in state {state!r}"
    )


def evaluated(name: str, function: Any, *arguments: Any) -> Array:
    """`function` mapped over `arguments`, as finite floats."""
    _validate.function(name, function)
    values = list(map(function, *arguments))
    if set(map(type, values)) <= _PLAIN and all(map(math.isfinite, values)):
        return np.array(values, dtype=float)
    for i, value in enumerate(values):
        if not (is_number(value) and math.isfinite(value)):
            where = " to ".join(repr(states[i]) for states in arguments)
            raise ValueError(
                f"{name} must give a finite number, True or False, "
                f"got {value!r} for {where}"
            )
    return np.array(values, dtype=float)


def rates_of(condition: Any, states: tuple[Any, ...], rates: sparse.csr_array) -> Array:
    """Each state's total rate of the moves with ``condition(before, after)``."""
    moves = rates.tocoo()
    before, after = ([states[i] for i in ends.tolist()] for ends in moves.coords)
    chosen = evaluated("condition", condition, before, after) != 0
    return np.bincount(moves.row, moves.data * chosen, len(states)).astype(float)
