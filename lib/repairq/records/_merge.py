"""From rows to outages: merge the overlaps of each machine, and cut to the window."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repairq._solution import Array


def merge_overlaps(
    machine: NDArray[np.intp], failed: Array, restored: Array
) -> tuple[NDArray[np.intp], Array]:
    """Each merged outage's first row and its restore time, in order of failure."""
    order = np.lexsort((failed, machine))
    machine = machine[order]
    reach = pd.Series(restored[order]).groupby(machine).cummax().to_numpy()
    opens = np.ones(len(order), bool)
    opens[1:] = (machine[1:] != machine[:-1]) | (failed[order][1:] > reach[:-1])
    first, until = order[opens], reach[np.roll(opens, -1)]
    by_time = np.argsort(failed[first], kind="stable")
    return first[by_time], until[by_time]
