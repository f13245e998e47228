"""A local search over crews and stocks, which is told how well each plan does.

A smaller crew needs a larger stock, so changing one number at a time soon sticks. Each
crew that is tried therefore gets its own best stock first. A good guess at that stock
is the one that would be best if the law of the number down stayed as it is.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np

from repairq._solution import Array
from repairq.records.replay import beyond

#: The crew of each shift, and then the spares of each make.
Choice = tuple[int, ...]


@dataclass(frozen=True)
class Outcome:
    """How a plan did in each run, or exactly, as if in one run.

    `empty` has a column for each make, and `laws` the law of each make's number down.
    """

    empty: Array
    shortage: Array
    laws: Sequence[Array]


@dataclass(frozen=True)
class Aim:
    """A price for each number of a `Choice`, and for each make's empty positions.

    `targets` are the greatest mean number of empty positions and share of time short.
    `low` and `high` limit a choice.
    """

    prices: Array
    downtime: Array
    targets: Array
    low: Array
    high: Array

    def costs(self, choice: Choice, outcome: Outcome) -> Array:
        return self.prices @ choice + outcome.empty @ self.downtime

    def rank(
        self, choice: Choice, outcome: Outcome, errors: float
    ) -> tuple[float, ...]:
        """Less is better. A target must be met by `errors` standard errors."""
        runs = np.array([outcome.empty.sum(axis=1), outcome.shortage])
        doubt = errors * runs.std(axis=1) / math.sqrt(max(runs.shape[1] - 1, 1))
        miss = max(*(runs.mean(axis=1) + doubt) / self.targets, 1)
        # Rounding keeps the last digits from deciding between plans that are as good.
        cost = float(f"{self.costs(choice, outcome).mean():.11g}")
        return math.ceil(1e4 * math.log(miss)), cost, *choice[::-1]

    def restocked(self, choice: Choice, outcome: Outcome) -> Choice:
        """The same crew with the best stock, were the laws to stay as they are."""
        first, size = len(choice) - len(outcome.laws), max(map(len, outcome.laws)) + 1
        laws = [np.pad(law, (0, size - len(law))) for law in outcome.laws]
        # One more spare fills a position for the share of time that is short.
        short = np.array([beyond(law) for law in laws])
        tails = np.array([short[:, ::-1].cumsum(axis=1)[:, ::-1], short])
        prices, high, makes = self.prices[first:], self.high[first:], range(len(laws))
        stock = (short * self.downtime[:, None] <= prices[:, None]).argmax(axis=1)
        stock = stock.clip(self.low[first:], high).clip(0, size - 2)
        while (misses := tails[:, makes, stock].sum(axis=1) / self.targets).max() > 1:
            tail = tails[misses.argmax()]
            gains = tail[makes, stock] * (stock < high) / (prices + 1e-300)
            if not gains.any():
                break
            stock[gains.argmax()] += 1
        return (*choice[:first], *np.maximum(stock, self.low[first:]).tolist())


@dataclass
class Search:
    """`thorough` tries the stocks near the guess for every crew, not just the last."""

    aim: Aim
    evaluate: Callable[[Choice], Outcome]
    thorough: bool
    tried: dict[Choice, Outcome] = field(default_factory=dict)

    def rank(self, choice: Choice) -> tuple[float, ...]:
        if choice not in self.tried:
            self.tried[choice] = self.evaluate(choice)
        return self.aim.rank(choice, self.tried[choice], errors=1)

    def best(self, start: Choice) -> Choice:
        shifts = range(len(start) - len(self.aim.downtime))
        found = self._descend(self._stocked(start), shifts, self._stocked)
        return self._descend(found, range(len(shifts), len(start)))

    def _stocked(self, choice: Choice) -> Choice:
        while True:
            rank = self.rank(choice)
            guess = self.aim.restocked(choice, self.tried[choice])
            if self.rank(guess) >= rank:
                break
            choice = guess
        makes = range(len(choice) - len(self.aim.downtime), len(choice))
        return self._descend(choice, makes) if self.thorough or rank[0] > 1 else choice

    def _descend(
        self, choice: Choice, places: range, then: Callable[[Choice], Choice] = tuple
    ) -> Choice:
        """Change the numbers at `places` while that helps, in strides that adapt."""
        stride = 1
        while stride:
            moves = map(then, self._moves(choice, places, stride))
            better = next((x for x in moves if self.rank(x) < self.rank(choice)), None)
            # A short walk is cheaper in single steps.
            is_long = max(choice[i] for i in places) > 20 * stride
            grown = 2 * stride if is_long else stride
            choice, stride = (better, grown) if better else (choice, stride // 2)
        return choice

    def _moves(self, choice: Choice, places: range, stride: int) -> Iterator[Choice]:
        """One number up or down, all of them, or one up and another down."""
        units = np.eye(len(choice), dtype=int)[places]
        directions = *units, units.sum(axis=0)
        steps = [sign * direction for direction in directions for sign in (-1, 1)]
        pairs = permutations(range(len(units)), 2)
        near = (1, len(units) - 1)
        steps += [
            units[i] - units[j] for i, j in pairs if self.thorough or abs(i - j) in near
        ]
        for step in steps:
            moved = (choice + stride * step).clip(self.aim.low, self.aim.high)
            if moved[: -len(self.aim.downtime)].any():
                yield tuple(moved.tolist())
