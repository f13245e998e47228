"""The stationary law of a large, sparse, irreducible chain, by elimination.

Fix the weight of one state, the *anchor*. Every other state's weight is the mean time
spent there between visits to the anchor, which `occupation` finds without subtraction.
With several anchors, `gth` gives their weights from the rates between them.

If w states are enough to cut the chain in two, that costs about w² for each state.
Chapter 13 says which models are within reach.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from repairq._solution import Array
from repairq.markov.linalg import gth
from repairq.markov.linalg.graphs import closed_classes, moves
from repairq.markov.linalg.matrices import despite_underflow
from repairq.markov.linalg.occupation import Occupation


def stationary(rates: sparse.csr_array) -> Array | None:
    """The law, given rates up to 1; or None if underflow may have spoilt it."""
    size = rates.shape[0]
    # A state with very many neighbours would make the chain wide, were it left in.
    degree = np.diff(rates.indptr) + np.bincount(rates.indices)
    anchors = degree > 10 * max(size**0.5, degree.mean())
    # The fastest moves lead to a state that is seldom rare.
    fastest = rates.data == np.repeat(rates.max(axis=1).data, np.diff(rates.indptr))
    drift = moves(sparse.csr_array((fastest, rates.indices, rates.indptr), rates.shape))
    group, closed = closed_classes(drift)
    anchors[np.argmax(group == closed[0])] |= not anchors.any()
    with np.errstate(all="ignore"):
        if (law := _anchored(rates, anchors)) is not None:
            return law
        # A chain that is stopped after a great many jumps shows where it stays most.
        leaving = rates.sum(axis=1)
        visits = Occupation(rates, 1e-10 * leaving).times(np.ones(size))
        return _anchored(rates, np.arange(size) == (visits * leaving).argmax())


def _anchored(rates: sparse.csr_array, anchors: NDArray[np.bool_]) -> Array | None:
    others, inward = ~anchors, rates[:, anchors]
    times = Occupation(rates[others][:, others], inward.sum(axis=1)[others]).times
    weights = np.zeros((anchors.sum(), len(anchors)))
    for row, anchor in zip(weights, np.flatnonzero(anchors), strict=True):
        row[anchor], row[others] = 1, times(rates[[anchor]].toarray()[0, others])
    between = weights @ inward
    if not (np.isfinite(weights.sum()) and len(closed_classes(moves(between))[1]) == 1):
        return None
    law = gth.stationary(between) @ weights
    law /= law.sum()
    linked = law[anchors].min() * moves(between).data.min(initial=1) > 1e-280
    lost = times(np.ones(others.sum()))
    return law if linked and despite_underflow(law[others], lost) else None
