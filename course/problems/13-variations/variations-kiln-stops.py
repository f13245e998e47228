from collections.abc import Iterator

from repairq import Chain
from repairq.book import Pick, Problem, number


def draw(pick: Pick) -> Problem:
    fans, life = pick([3, 4, 5]), pick(range(200, 601, 50))
    repair = pick(range(10, 31, 2))
    r = repair / life
    weights = [1, fans * r, fans * (fans - 1) * r**2]
    one_down = weights[1] / sum(weights)
    stops = 8760 * one_down * (fans - 1) / life

    def check() -> float:
        def rules(up: int) -> Iterator[tuple]:
            yield up - 1, up / life * (up >= fans - 1)
            yield up + 1, (up < fans) / repair

        law = Chain(start=fans, rules=rules).solve()
        return 8760 * law.rate(lambda before, after: before == fans - 2)

    return Problem(
        title="How often does the kiln stop?",
        level="moderate",
        calculator=True,
        question=f"""
        A kiln has {fans} fans, and runs while at least {fans - 1} are up. While it
        runs, every fan that is up runs too, and fails after {life} hours on average.
        While it stands, no fan fails. One fitter repairs the fans, in {repair} hours
        each on average. All times are exponential. In the long run, how many times
        does the kiln stop in a year of 8,760 hours?
        """,
        answer=stops,
        unit="stops a year",
        hint="There are three states. A stop is a move, so you need a flow.",
        solution=rf"""
        The state is the number of fans down: 0, 1 or 2. With $r = {repair}/{life}$,
        the cuts give the weights $1$, ${fans}r$ and ${fans * (fans - 1)}r^2$, which
        are {number(weights, 4)}. Dividing by their sum, $p_1$ is {number(one_down, 4)}.

        A stop is the move from 1 to 2, whose flow is $p_1 \times {fans - 1}/{life}$
        per hour. In 8,760 hours that makes **{number(stops, 4)}** stops.
        """,
        mistake=8760 * weights[2] / sum(weights),
        mistake_note="That is the number of hours for which the kiln stands in a year.",
        check=check,
    )
