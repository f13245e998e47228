"""A `MachineRepair` fleet before its steady state, starting with all units up."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from repairq import _validate
from repairq._solution import Array, Solution, at_counts, measure
from repairq.markov._evolution import Evolution
from repairq.markov._representation import numbers
from repairq.models._downtime import MAX_PHASES, chain_time, failure_flow

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    from repairq.markov.phase_type import PhaseType
    from repairq.models.machine_repair import MachineRepair

_MAX_TABLE = 100_000_000
# The history of every step is kept, so only so many counts are followed at once.
_COUNTS_AT_ONCE = 256


def _moves(model: MachineRepair, states: int) -> tuple[Array, Array]:
    """The rates from n down to n + 1, and back, among the first `states` counts."""
    _validate.within_limit("the number of states", states, MAX_PHASES)
    down = np.arange(states - 1.0)
    repairs = model.repair_rate * np.minimum(down + 1, model.repairers)
    return failure_flow(model, down), repairs


def time_to_shortage(model: MachineRepair) -> PhaseType:
    """The law of the time until a failure finds no spare. Phase n has n units down."""
    up, down = _moves(model, model.spares + 1)
    exits = np.append(np.zeros_like(up), model.machines * model.failure_rate)
    return chain_time(np.eye(1, len(exits))[0], up, down, exits)


def _steady_law(model: MachineRepair) -> Array:
    """The steady law, up to the last count that is possible in floating point.

    A fleet that starts with all up is never likelier to be past a count than it is
    in the steady state, so it needs no more states than these.
    """
    steady = model.solve()
    states = steady._first + len(steady._weights)
    _validate.within_limit("the number of states", states, MAX_PHASES)
    law = steady.pmf(np.arange(states))
    return law[: np.flatnonzero(law)[-1] + 1]


def _expect(model: MachineRepair, limit: Array, weights: Array, times: Array) -> Array:
    def settled(law: Array) -> bool:
        return bool((abs(law - limit) <= 2e-11 * limit + 1e-290).all())

    up, down = _moves(model, len(limit))
    rates = sparse.diags_array([up, down], offsets=[1, -1], format="csr")
    return Evolution(np.eye(1, len(limit))[0], rates, weights, settled).at(times)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Transient(Solution):
    """The state of a `MachineRepair` fleet at given times after all units were up.

    Attributes
    ----------
    times : ndarray
        As given. The other attributes have its shape, or are floats if it is one.
    availability, unavailability : ndarray
        The expected share of positions that run, and that stand empty.
    mean_down : ndarray
        The expected number of failed units.
    prob_shortage : ndarray
        The chance that more units are down than there are spares.
    """

    times: Any = measure("Time")
    availability: Any = measure("Availability")
    unavailability: Any = measure("Unavailability")
    mean_down: Any = measure("Mean number down")
    prob_shortage: Any = measure("Chance of being short of machines")
    _model: MachineRepair

    def pmf(self, n: ArrayLike) -> Any:
        """The chance of `n` units down: for each time, a result shaped like `n`."""
        times, limit = np.ravel(self.times), _steady_law(self._model)
        # Counts are shifted by one, because at_counts gives 0 for an impossible one.
        counts = np.ravel(at_counts(n, lambda valid: (valid + 1).astype(float))) - 1
        shape = len(times), len(counts)
        _validate.within_limit("the size of the table", shape[0] * shape[1], _MAX_TABLE)
        table = np.zeros(shape)
        possible = np.flatnonzero((counts >= 0) & (counts < len(limit)))
        for first in range(0, len(possible), _COUNTS_AT_ONCE):
            columns = possible[first : first + _COUNTS_AT_ONCE]
            weights = 1.0 * (np.arange(len(limit))[:, None] == counts[columns])
            table[:, columns] = _expect(self._model, limit, weights, times)
        return np.minimum(table, 1).reshape(np.shape(self.times) + np.shape(n))[()]

    def to_frame(self) -> pd.DataFrame:
        """The measures as columns, with a row for each time."""
        import pandas as pd

        columns = {name: np.ravel(values) for name, values in self.to_dict().items()}
        return pd.DataFrame(columns).set_index("times").rename_axis("time")

    def __repr__(self) -> str:
        count = np.size(self.times)
        return super().__repr__() if count <= 6 else f"Transient({count:,} times)"

    def _repr_html_(self) -> Any:
        return self.to_frame()._repr_html_()


def transient(model: MachineRepair, times: ArrayLike) -> Transient:
    """The fleet's measures at each of `times`."""
    moments = numbers("times", times)
    if (wrong := (moments < 0) | (moments == np.inf)).any():
        raise ValueError(f"times must be finite and 0 or more, got {moments[wrong][0]}")
    limit = _steady_law(model)
    down = np.arange(len(limit))
    empty = np.maximum(down - model.spares, 0)
    weights = np.column_stack([model.machines - empty, empty, down, empty > 0])
    values = _expect(model, limit, 1.0 * weights, moments.ravel())
    running, idle, mean_down, short = values.T.reshape(4, *moments.shape)
    return Transient(
        times=moments[()],
        availability=running / (running + idle),
        unavailability=idle / (running + idle),
        mean_down=mean_down,
        prob_shortage=np.minimum(short, 1),
        _model=model,
    )
