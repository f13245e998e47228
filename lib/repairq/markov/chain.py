"""Continuous-time Markov chains built from transition rules."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse import csgraph

from repairq import _validate
from repairq._errors import TooLargeError
from repairq._solution import Array, at_counts
from repairq.markov import _sparse, gth

if TYPE_CHECKING:
    from repairq.markov.phase_type import PhaseType

Rules = Callable[[Any], Iterable[tuple[Any, float]]]

_DENSE = 400


def _moves(rules: Rules, state: Any) -> Iterator[tuple[Any, float]]:
    """The checked moves out of `state`, less those that are no move at all."""
    moves = rules(state)
    if not isinstance(moves, Iterable):
        raise ValueError(
            "rules must yield (next_state, rate) pairs, "
            f"got {moves!r} in state {state!r}"
        )
    for move in moves:
        try:
            target, rate = move
            hash(target)
        except (TypeError, ValueError):
            raise ValueError(
                "rules must yield (next_state, rate) pairs whose states are hashable, "
                f"such as numbers or tuples, got {move!r} in state {state!r}"
            ) from None
        if not (isinstance(rate, float | int | Real) and 0 <= rate < math.inf):
            raise ValueError(
                f"the rate from {state!r} to {target!r} must be a finite number, "
                f"0 or more, got {rate!r}"
            )
        if rate and target != state:
            yield target, rate


def _explore(
    start: Any, rules: Rules, limit: int
) -> tuple[tuple[Any, ...], sparse.csr_array]:
    states, index = [start], {start: 0}
    targets, rates, ends = array("i"), array("d"), array("i", [0])
    for state in states:
        for target, rate in _moves(rules, state):
            position = index.setdefault(target, len(states))
            if position == len(states):
                if position == limit:
                    raise TooLargeError(
                        f"the rules reach more than max_states={limit:,} states, such "
                        f"as {target!r}: is a bound missing from one of them?"
                    )
                states.append(target)
            targets.append(position)
            rates.append(rate)
        ends.append(len(targets))
    parts = np.array(rates), np.array(targets), np.array(ends)
    matrix = sparse.csr_array(parts, shape=(len(states), len(states)))
    matrix.sum_duplicates()
    return tuple(states), matrix


def _values(name: str, function: Any, *arguments: Any) -> Array:
    """`function` mapped over `arguments`, as finite floats."""
    if not callable(function):
        raise ValueError(f"{name} must be a function, got {function!r}")
    values = list(map(function, *arguments))
    for i, value in enumerate(values):
        if not (
            isinstance(value, float | int | np.bool_ | Real) and math.isfinite(value)
        ):
            where = " to ".join(repr(states[i]) for states in arguments)
            raise ValueError(
                f"{name} must give a finite number, True or False, "
                f"got {value!r} for {where}"
            )
    return np.array(values, dtype=float)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ChainSolution:
    """The steady state of a `Chain`. Its methods take functions of the state.

    Attributes
    ----------
    states : tuple
        The chain's states.
    probabilities : ndarray
        The long-run share of time in each.
    """

    states: tuple[Any, ...]
    probabilities: Array
    _rates: sparse.csr_array

    def mean(self, function: Callable[[Any], float]) -> float:
        """The time average of ``function(state)``."""
        return float(self.probabilities @ _values("function", function, self.states))

    def prob(self, condition: Callable[[Any], bool]) -> float:
        """The share of time for which ``condition(state)`` holds."""
        holds = _values("condition", condition, self.states) != 0
        return min(float(self.probabilities @ holds), 1.0)

    def pmf(self, n: ArrayLike, count: Callable[[Any], int] | None = None) -> Any:
        """The share of time with ``count(state)`` equal to `n`.

        Without `count`, the states must themselves be counts.
        """
        counts = _values("count", count or (lambda state: state), self.states)
        wrong = (counts < 0) | (counts != np.floor(counts))
        if wrong.any():
            raise ValueError(
                "count must give a whole number, 0 or more, got "
                f"{counts[wrong][0]} for {self.states[wrong.argmax()]!r}"
            )
        values, group = np.unique(counts, return_inverse=True)
        law = np.minimum(np.bincount(group, self.probabilities), 1)

        def lookup(wanted: NDArray[np.int64]) -> Array:
            at = np.minimum(np.searchsorted(values, wanted), len(values) - 1)
            return np.where(values[at] == wanted, law[at], 0.0)

        return at_counts(n, lookup)

    def rate(self, condition: Callable[[Any, Any], bool]) -> float:
        """Moves per unit time for which ``condition(before, after)`` holds."""
        moves = self._rates.tocoo()
        before, after = ([self.states[i] for i in ends] for ends in moves.coords)
        chosen = _values("condition", condition, before, after) != 0
        return float((self.probabilities[moves.row] * moves.data) @ chosen)

    def __repr__(self) -> str:
        return f"ChainSolution({len(self.states):,} states)"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Chain:
    """A continuous-time Markov chain, given by a first state and transition rules.

    Every state that can be reached is found when the chain is built. Up to 400 states,
    `solve` uses elimination without subtraction (GTH). Past that it uses a sparse
    factorisation whose pivots are checked, and falls back on GTH if they have lost too
    many digits (`AccuracyError` if the chain is too large for that). Either way, tiny
    probabilities keep their relative accuracy. The cost depends on the chain's shape:
    a state of two counts allows hundreds of thousands of states, and a state of many
    counts some tens of thousands.

    Parameters
    ----------
    start : hashable
        The first state: a number, a string, a tuple or a named tuple, say.
    rules : callable
        ``rules(state)`` yields a ``(next_state, rate)`` pair for each thing that can
        happen. A move with rate 0, or to the same state, is ignored. Rates to the
        same next state add up.
    max_states : int
        `TooLargeError` is raised as soon as more states than this are found.

    Attributes
    ----------
    states : tuple
        The states in order of discovery, beginning with `start`.

    Examples
    --------
    Two machines share a repairer; the state is the number down.

    >>> def rules(down):
    ...     yield down + 1, (2 - down) * 0.5
    ...     yield down - 1, min(down, 1) * 1.0
    >>> chain = Chain(start=0, rules=rules)
    >>> chain.states
    (0, 1, 2)
    >>> round(chain.solve().prob(lambda down: down == 2), 6)
    0.2
    >>> round(chain.time_to(lambda down: down == 2).mean(), 6)
    5.0
    """

    start: Hashable
    rules: Rules
    max_states: int = 250_000
    states: tuple[Any, ...] = field(init=False)
    _rates: sparse.csr_array = field(init=False)

    def __post_init__(self) -> None:
        _validate.check_fields(self, max_states=_validate.positive_count)
        if not callable(self.rules):
            raise ValueError(f"rules must be a function, got {self.rules!r}")
        try:
            hash(self.start)
        except TypeError:
            raise ValueError(
                "start must be hashable, such as a number or a tuple, "
                f"got {self.start!r}"
            ) from None
        states, rates = _explore(self.start, self.rules, self.max_states)
        object.__setattr__(self, "states", states)
        object.__setattr__(self, "_rates", rates)

    @property
    def generator(self) -> sparse.csr_array:
        """The generator Q as a sparse array, in the order of `states`."""
        return (self._rates - sparse.diags_array(self._rates.sum(axis=1))).tocsr()

    def solve(self) -> ChainSolution:
        """The steady state.

        States that the chain leaves for good get probability 0. `ValueError` is raised
        if it can reach a state with no way out, or settle in more than one place.
        """
        kept = self._recurrent_states()
        law = np.zeros(len(self.states))
        if len(kept) <= _DENSE:
            law[kept] = gth.stationary(self.generator[kept][:, kept].toarray())
        else:
            law[kept] = _sparse.stationary(self._rates[kept][:, kept])
        law.setflags(write=False)
        return ChainSolution(states=self.states, probabilities=law, _rates=self._rates)

    def time_to(self, condition: Callable[[Any], bool]) -> PhaseType:
        """The law of the time from `start` until ``condition(state)`` first holds."""
        from repairq.markov.phase_type import PhaseType

        done = _values("condition", condition, self.states) != 0
        if done[0]:
            raise ValueError(f"condition already holds at the start, {self.start!r}")
        pending = np.flatnonzero(~done)
        order = csgraph.breadth_first_order(self._rates[pending][:, pending], 0)[0]
        phases = pending[order]
        steps_left = csgraph.dijkstra(
            self._rates.T, indices=np.flatnonzero(done), unweighted=True, min_only=True
        )
        stuck = phases[np.isinf(steps_left[phases])]
        if len(stuck):
            raise ValueError(
                "condition may never hold: no state that meets it can be reached from "
                f"{self.states[stuck[0]]!r}"
            )
        alpha = (phases == 0).astype(float)
        exits = self._rates[phases] @ done.astype(float)
        return PhaseType(alpha, self.generator[phases][:, phases], exits)

    def _recurrent_states(self) -> NDArray[np.intp]:
        dead_ends = np.flatnonzero(np.diff(self._rates.indptr) == 0)
        if len(dead_ends) and len(self.states) > 1:
            raise ValueError(
                f"no rule leads out of the state {self.states[dead_ends[0]]!r}: add "
                "one, or use time_to() for the time until the chain stops"
            )
        _, group = csgraph.connected_components(self._rates, connection="strong")
        source, target = (group[ends] for ends in self._rates.tocoo().coords)
        closed = np.setdiff1d(group, source[source != target])
        if len(closed) > 1:
            one, other = (self.states[np.argmax(group == g)] for g in closed[:2])
            raise ValueError(
                "the chain has no single steady state: it can reach both "
                f"{one!r} and {other!r}, and neither leads to the other"
            )
        return np.flatnonzero(group == closed[0])

    def __repr__(self) -> str:
        return f"Chain({len(self.states):,} states, {self._rates.nnz:,} transitions)"
