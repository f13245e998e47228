"""A brute-force oracle for the tests. It shares no code with the library."""

import mpmath
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


def explore(start, rules):
    """The reachable states, and the transitions as (from, to, rate) by index."""
    states, index, moves = [start], {start: 0}, []
    for i, state in enumerate(states):
        for target, rate in rules(state):
            if rate and target != state:
                if target not in index:
                    index[target] = len(states)
                    states.append(target)
                moves.append((i, index[target], rate))
    return states, moves


def stationary(start, rules):
    """The stationary law as {state: probability}, by one sparse solve."""
    states, moves = explore(start, rules)
    size = len(states)
    source, target, rate = map(np.array, zip(*moves, strict=True))
    flow = sparse.csr_array((rate.astype(float), (target, source)), (size, size))
    balance = flow - sparse.diags_array(flow.sum(axis=0))
    system = sparse.vstack([balance.tocsr()[:-1], np.ones((1, size))], format="csc")
    law = spsolve(system, np.arange(size) == size - 1, permc_spec="MMD_AT_PLUS_A")
    return dict(zip(states, law, strict=True))


def stationary_precisely(start, rules, digits=80):
    """The same in mpmath, for a few dozen states with rates of any size."""
    states, moves = explore(start, rules)
    size = len(states)
    with mpmath.workdps(digits):
        system = mpmath.zeros(size)
        for source, target, rate in moves:
            system[target, source] += rate
            system[source, source] -= rate
        system[size - 1, :] = mpmath.ones(1, size)
        law = mpmath.lu_solve(system, mpmath.matrix([0] * (size - 1) + [1]))
    return dict(zip(states, law, strict=True))


def mean(law, function):
    return float(sum(p * function(state) for state, p in law.items()))
