"""A sparse chain as a graph: which states lead to which."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse


def moves(matrix: Any) -> sparse.csr_array:
    """The non-zero entries off the diagonal of a dense or sparse generator."""
    result = sparse.csr_array(matrix, copy=True)
    rows = np.repeat(np.arange(result.shape[0]), np.diff(result.indptr))
    result.data[rows == result.indices] = 0
    result.eliminate_zeros()
    return result


def for_graphs(rates: Any) -> sparse.csr_array:
    """The rates with the 32-bit indices that `csgraph` needs before SciPy 1.15."""
    rates = rates.tocsr()
    indices, ends = (
        a.astype(np.int32, copy=False) for a in (rates.indices, rates.indptr)
    )
    return sparse.csr_array((rates.data, indices, ends), shape=rates.shape)


def reachable(sources: NDArray[np.bool_], rates: Any) -> NDArray[np.bool_]:
    """The states to which a path of positive rates leads from one of `sources`."""
    if len(sources) <= 256:
        links, seen, new = rates.toarray() > 0, sources.copy(), sources
        while new.any():
            new = links[new].any(axis=0) & ~seen
            seen |= new
        return seen
    from scipy.sparse.csgraph import dijkstra

    starts = np.flatnonzero(sources)
    return np.isfinite(
        dijkstra(for_graphs(rates), indices=starts, unweighted=True, min_only=True)
    )


def closed_classes(rates: sparse.csr_array) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each state's class, and the classes that the chain never leaves."""
    from scipy.sparse.csgraph import connected_components

    count, group = connected_components(for_graphs(rates), connection="strong")
    if count == 1:
        return group, group[:1]
    source, target = (group[ends] for ends in rates.tocoo().coords)
    ways_out = np.bincount(source[source != target], minlength=count)
    return group, np.flatnonzero(ways_out == 0)


def breadth_first(rates: Any, source: int) -> tuple[NDArray[np.int32], int]:
    """The states that `source` leads to, nearest first, and the chain's width.

    The width is the most states that ever wait their turn in that search. They cut the
    chain in two, so elimination must deal with about so many at once.
    """
    from scipy.sparse.csgraph import breadth_first_order

    order, parent = breadth_first_order(for_graphs(rates), source)
    place = np.empty(rates.shape[0], dtype=np.intp)
    place[order] = np.arange(len(order))
    return order, int((place[order[1:]] - place[parent[order[1:]]]).max(initial=1))


def levels(rates: Any) -> NDArray[np.intp]:
    """Numbers that no move changes by more than 1, spread over many values.

    They are distances from a far end of each part of the chain.
    """
    from scipy.sparse.csgraph import connected_components, dijkstra

    links = for_graphs(rates)
    _, part = connected_components(links, directed=False)
    distance = np.zeros(len(part))
    for _ in range(2):
        order = np.lexsort((-distance, part))
        ends = order[np.unique(part[order], return_index=True)[1]]
        distance = dijkstra(links, False, ends, unweighted=True, min_only=True)
    depth = distance.astype(np.intp)
    return np.unique(part * (depth.max() + 1) + depth, return_inverse=True)[1]
