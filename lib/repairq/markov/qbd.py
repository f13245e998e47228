"""Quasi-birth-death processes: a level that moves by one step, and a phase."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from repairq._errors import UnstableError
from repairq._validate import check_fields, choice, positive_count, within_limit
from repairq.markov import _reduction, _spectral
from repairq.markov._levels import (
    MAX_ORDER,
    MAX_STATES,
    Level,
    as_block,
    as_levels,
    check_level,
)
from repairq.markov._qbd_solution import QBDSolution
from repairq.markov._routes import solve_levels
from repairq.markov.gth import stationary
from repairq.markov.matrices import dense, generator

__all__ = ["MAX_ORDER", "METHODS", "QBD", "QBDSolution", "require_stable"]

METHODS = ("matrix-geometric", "spectral")


def require_stable(load: float, capacity: float, subject: str = "the queue") -> None:
    """Refuse a load that is not below capacity; 13 equal digits count as equality."""
    if load >= capacity * (1 - 1e-13):
        raise UnstableError(load, capacity, subject)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class QBD:
    r"""A Markov chain on (level, phase) whose level moves by one step at a time.

    Parameters
    ----------
    up, local, down : matrix
        The repeating blocks :math:`A_+`, :math:`A_0` and :math:`A_-` of the generator:
        the rates to the level above, within a level, and to the level below. The rows
        of their sum add to zero. Any block may be a SciPy sparse matrix.
    local0 : matrix, optional
        The block :math:`B_0` that replaces `local` at level 0.
    boundary : list of (up, local, down), optional
        In place of `local0`: the blocks *out of* each of the levels 0, 1, ... that do
        not follow the pattern. Level 0 has None for `down`. These levels may have any
        number of phases, except that the last is entered by the repeating `down`.
    last_level : int, optional
        The highest level. By default there is none.
    local_last : matrix, optional
        The block that replaces `local` at the last level. The default is
        ``local + up``: an arrival is turned away but still changes the phase.
    top_boundary : list of (up, local, down), optional
        In place of `local_last`: the blocks out of each of the highest levels, in
        rising order. The last has None for `up`, and the first is entered by the
        repeating `up`.

    Notes
    -----
    A level may have 1,500 phases (512 for spectral expansion), and a QBD with a last
    level 20 million states. The squares of the boundary levels' orders may add up to
    50 million, and the reduction may hold 150 million numbers. Past these limits
    `TooLargeError` is raised. From each boundary level it must be possible to move
    towards the repeating ones.

    Examples
    --------
    A queue whose server is up (phase 0) or down (phase 1):

    >>> queue = QBD(
    ...     up=[[1, 0], [0, 1]],
    ...     local=[[-5, 1], [2, -3]],
    ...     down=[[3, 0], [0, 0]],
    ...     local0=[[-2, 1], [2, -3]],
    ... )
    >>> queue.solve()
    QBDSolution(mean_level=1.33333)
    >>> queue.solve(method="spectral").mass().round(4)
    array([0.6667, 0.3333])
    """

    up: Any
    local: Any
    down: Any
    local0: Any = None
    boundary: Sequence[tuple[Any, Any, Any]] | None = None
    last_level: int | None = None
    local_last: Any = None
    top_boundary: Sequence[tuple[Any, Any, Any]] | None = None

    def __post_init__(self) -> None:
        if (self.local0 is None) == (self.boundary is None):
            raise ValueError("give exactly one of local0 and boundary")
        if self.local_last is not None and self.top_boundary is not None:
            raise ValueError("give only one of local_last and top_boundary")
        optional = {
            "local0": as_block,
            "boundary": as_levels,
            "last_level": positive_count,
            "local_last": as_block,
            "top_boundary": as_levels,
        }
        given = {k: v for k, v in optional.items() if getattr(self, k) is not None}
        if given.keys() & {"local_last", "top_boundary"} and self.last_level is None:
            raise ValueError("local_last and top_boundary need a last_level, got None")
        check_fields(self, up=as_block, local=as_block, down=as_block, **given)
        self._check_levels()

    def __repr__(self) -> str:
        return f"QBD(phases={self.local.shape[0]}, last_level={self.last_level})"

    def drift(self) -> tuple[float, float]:
        """The mean rates at which the level rises and falls, far from any boundary.

        With no last level, the process is stable when the first is the smaller.
        """
        up, local, down = self._blocks
        phases = stationary(up + local + down)
        return float(phases @ up.sum(axis=1)), float(phases @ down.sum(axis=1))

    def solve(self, method: str = "matrix-geometric") -> QBDSolution:
        """Find the stationary law.

        Parameters
        ----------
        method : {"matrix-geometric", "spectral"}
            The default is cyclic reduction, arranged so that nothing cancels. Every
            probability down to about 1e-280 has a small relative error. The cost is
            the cube of the number of phases, times the logarithm of the number of
            levels that matter, plus one cube for each boundary level.

            Spectral expansion writes the law as a mixture of geometric sequences. Its
            probabilities have a small *absolute* error, so the tiny ones are noise.
            It is checked against the default route, and returned only if the two
            agree to nine digits.

        Raises
        ------
        UnstableError
            If there is no last level and the level does not drift down. Rates of
            rising and falling that agree to 13 digits count as equal.
        AccuracyError
            If spectral expansion has lost accuracy, as it does when eigenvectors are
            nearly dependent or a repeated eigenvalue lacks a full set of them.
        """
        choice("method", method, METHODS)
        if method == "spectral":
            within_limit(
                "the number of phases", self.local.shape[0], _spectral.MAX_ORDER
            )
        if self.last_level is None:
            require_stable(*self.drift())
        return solve_levels(
            self._blocks, self._bottom, self._top, self.last_level, method
        )

    @cached_property
    def _blocks(self) -> Level:
        return Level(dense(self.up), dense(self.local), dense(self.down))

    @cached_property
    def _bottom(self) -> list[Level]:
        return [Level(*b) for b in self.boundary or [(self.up, self.local0, None)]]

    @cached_property
    def _top(self) -> list[Level]:
        if self.last_level is None:
            return []
        if self.top_boundary is not None:
            return [Level(*blocks) for blocks in self.top_boundary]
        if self.local_last is not None:
            return [Level(None, self.local_last, self.down)]
        up, local, down = self._blocks
        return [Level(None, generator(up + local, down.sum(axis=1)), down)]

    def _level(self, n: int) -> Level:
        """The blocks out of level `n`."""
        if n < len(self._bottom):
            return self._bottom[n]
        if self.last_level is not None and n > self.last_level - len(self._top):
            return self._top[n - self.last_level - 1]
        return self._blocks

    def _check_levels(self) -> None:
        order = self.local.shape[0]
        check_level("the repeating levels", self._blocks, order, order)
        named = dict(enumerate(self._bottom))
        if self.last_level is not None:
            within_limit(
                "the number of states", (self.last_level + 1) * order, MAX_STATES
            )
            first_top = self.last_level + 1 - len(self._top)
            if first_top < len(named):
                raise ValueError(
                    f"last_level must be at least {len(named) + len(self._top) - 1} "
                    f"to hold the boundary levels, got {self.last_level}"
                )
            named.update(enumerate(self._top, first_top))
        numbers = sum(level.local.shape[0] ** 2 for level in named.values())
        within_limit(
            "the count of numbers in the boundary", numbers, _reduction.MAX_NUMBERS // 3
        )

        def phases(n: int) -> int:
            beyond = self.last_level is not None and n > self.last_level
            return 0 if n < 0 or beyond else self._level(n).local.shape[0]

        for n in sorted({m + step for m in named for step in (-1, 0, 1)}):
            if phases(n):
                check_level(f"level {n}", self._level(n), phases(n + 1), phases(n - 1))
