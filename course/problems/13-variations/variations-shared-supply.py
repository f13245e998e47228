from collections.abc import Iterator

from repairq import Chain
from repairq.book import Pick, Problem, number


def draw(pick: Pick) -> Problem:
    life, gap = pick(range(400, 1001, 100)), pick(range(2000, 6001, 500))
    repair = pick(range(4, 13, 2))
    own, surge, nu = 1 / life, 1 / gap, 1 / repair
    one = (2 * own + surge) / nu
    two = (surge + one * (own + surge)) / (2 * nu)
    hours = 8760 * two / (1 + one + two)

    def check() -> float:
        def rules(state: tuple[int, int]) -> Iterator[tuple]:
            a, b = state
            yield (1 - a, b), nu if a else own
            yield (a, 1 - b), nu if b else own
            yield (1, 1), surge

        return 8760 * Chain(start=(0, 0), rules=rules).solve().prob(all)

    return Problem(
        title="Two servers, one power supply",
        level="moderate",
        calculator=True,
        question=f"""
        A service runs on two servers, and is out only while both are down. A running
        server fails by itself after {life:,} hours on average. Besides that, power
        surges come once in {gap:,} hours on average, and each stops every running
        server. Each server has its own repairer, who takes {repair} hours on average
        and is not disturbed by surges. All times are exponential. In the long run, for
        how many hours of a year's 8,760 is the service out?
        """,
        answer=hours,
        unit="hours a year",
        hint="A surge jumps from 0 down to 2, so its arrow crosses both cuts.",
        solution=rf"""
        Put $\sigma = 1/{life}$, $\gamma = 1/{gap}$ and $\nu = 1/{repair}$. The state is
        the number down. The cut between 0 and 1 gives
        $p_0\,(2\sigma + \gamma) = p_1\,\nu$, and the cut between 1 and 2 gives
        $p_0\,\gamma + p_1\,(\sigma + \gamma) = 2\nu\,p_2$.

        Starting from 1, the weights are {number([1, one, two], 4)}. Divide the last by
        their sum, and multiply by 8,760: the service is out for **{number(hours, 4)}**
        hours a year.
        """,
        mistake=8760 * ((own + surge) / (own + surge + nu)) ** 2,
        mistake_note="That treats the servers as independent, but a surge stops both.",
        check=check,
    )
