"""Three tests of the repair model against a log, each in closed form.

None needs simulation, so a million outages cost little more than sorting them.
"""

import numpy as np
from scipy.special import betainc, betaincc, chdtrc, ndtr

from repairq._solution import Array
from repairq.records.outages import OutageLog

#: With fewer events than this, the approximations below do not hold.
FEWEST_EVENTS = 20

_PER_PERIOD = 5
_FEWEST_PERIODS = 10


def _time_share(
    n: Array, law: Array, births: Array, level: float, window: float
) -> tuple[float, float]:
    """The beta law that matches the share of the window spent above `level`.

    The time average of f over a birth-death process has, in a long window, the
    variance 2 / window times the sum over n of F(n)^2 / (birth rate x p_n), where
    F(n) sums (f(i) - mean of f) p_i over i <= n.
    """
    above = n > level
    high, low = max(law[above].sum(), 1e-30), max(law[~above].sum(), 1e-30)
    beyond = np.cumsum(law[::-1])[::-1][1:]
    sums = np.where(above[:-1], low * beyond, high * np.cumsum(law)[:-1])
    variance = 2 / window * np.sum(sums**2 / (births * law)[:-1])
    size = max(high * low / variance - 1, 0.01) if variance else 1.0
    return high * size, low * size


def quantile_p_value(
    n: Array, law: Array, births: Array, window: float, observed: int, tail: float
) -> float:
    """The two-sided chance of a quantile of the number down as extreme as `observed`.

    The quantile reaches a value just when more than `tail` of the time is spent at or
    above it.
    """
    as_high = betaincc(*_time_share(n, law, births, observed - 1, window), tail)
    as_low = betainc(*_time_share(n, law, births, observed, window), tail)
    return float(min(2 * as_high, 2 * as_low, 1.0))


def dispersion(log: OutageLog, failed: Array) -> tuple[float, float]:
    """The variance over the mean of failures per period, and its chi-squared p-value.

    The periods hold equal machine-time up, on which clock the model's failures are a
    Poisson stream. Each lasts about a mean downtime, the span within which failures
    compete for spares, or longer if it would otherwise hold too few.
    """
    times, down = log.down_path()
    clock = np.append(0, np.cumsum((log.machines - down) * np.diff(times)))
    spans = max(log.window * log.outages / log.total_downtime, _FEWEST_PERIODS)
    periods = int(min(spans, len(failed) / _PER_PERIOD))
    counts, _ = np.histogram(np.interp(failed, times, clock), periods, (0, clock[-1]))
    index = counts.var(ddof=1) / counts.mean()
    return float(index), float(chdtrc(periods - 1, (periods - 1) * index))


def hands_on(failed: Array, restored: Array, repairers: int | None) -> Array:
    """The repair time within each outage, if the crew worked in order of failure."""
    if repairers is None or repairers >= len(failed):
        return restored - failed
    # The i-th repair can start once all but K - 1 of those before it have ended.
    freed = np.append(failed[:repairers], np.sort(restored)[:-repairers])
    return np.maximum(restored - np.maximum(failed, freed), 0)


def exponential_p_value(times: Array, finished: np.ndarray) -> float:
    """The two-sided p-value of the total time on test, which allows censoring.

    For exponential times, the exposure used up by each event, as a share of that at
    the last event, is an ordered uniform sample. Its mean is close to normal.
    """
    order = np.argsort(times, kind="stable")
    at_risk = np.arange(len(times), 0, -1)
    used = np.cumsum(at_risk * np.diff(times[order], prepend=0))[finished[order]]
    if not used[-1]:
        return 0.0
    score = (used[:-1].mean() / used[-1] - 0.5) * np.sqrt(12 * (len(used) - 1))
    return float(2 * ndtr(-abs(score)))


def variation(downtimes: Array, finished: np.ndarray) -> float:
    """The standard deviation over the mean, with open outages given the benefit of
    the doubt: an exponential remainder."""
    mean = downtimes.sum() / finished.sum()
    scaled = downtimes / mean
    second = np.mean(np.where(finished, scaled**2, (scaled + 1) ** 2 + 1))
    return float(np.sqrt(max(second - 1, 0)))
