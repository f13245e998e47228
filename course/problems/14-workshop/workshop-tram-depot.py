import numpy as np
from scipy.special import factorial

from repairq import Workshop
from repairq.book import Pick, Problem, number


def draw(pick: Pick) -> Problem:
    trams, life = pick(range(20, 41, 5)), pick([60, 75, 90])
    lead, crew = pick(range(8, 25, 4)), pick([2, 3])
    spare, empty = pick([150, 200, 250]), pick([2000, 3000])
    stocks = range(32)

    def cost(S: int) -> float:
        depot = Workshop(trams, crew, 1 / life, 1 / 2, S, lead_time=lead)
        return spare * S + empty * trams * depot.solve().unavailability

    def by_formula(S: int) -> float:
        n = np.arange(trams + S + 1)
        f = np.cumprod([1.0, *np.minimum(trams + S - n[:-1], trams)])
        g = np.cumprod([1.0, *np.minimum(n[1:], crew)])
        sums = np.convolve((lead / life) ** n / factorial(n), (2 / life) ** n / g)
        return spare * S + empty * np.average((n - S).clip(0), weights=f * sums[n])

    best = min(stocks, key=cost)
    return Problem(
        title="Spares for a tram depot",
        level="design",
        calculator=False,
        question=f"""
        A city runs {trams} trams, each of which lasts {life} days on average. A failed
        tram waits {lead} days on average for parts. One of {crew} fitters then repairs
        it, in 2 days on average. Lives and repairs are exponential. A cold spare costs
        {spare} a day, and a missing tram {empty:,}. How many spares cost least?
        """,
        answer=best,
        unit="spares",
        tolerance=0,
        hint="Solve a `Workshop` for each stock, and price its empty positions.",
        solution=rf"""
        The crew's wages are fixed, so we minimise $c_S S + c_D\,N(1-A)$.

            from repairq import Workshop
            def cost(S):
                depot = Workshop(
                    {trams}, {crew}, 1 / {life}, 1 / 2, spares=S, lead_time={lead}
                )
                return {spare} * S + {empty} * {trams} * depot.solve().unavailability
            min(range(40), key=cost)

        The best stock is **{best}**, at {number(cost(best), 5)} a day. One spare fewer
        costs {number(cost(best - 1), 5)}, and one more {number(cost(best + 1), 5)}.
        The pipeline alone holds about {number(trams * lead / life, 2)} trams.
        """,
        mistake=round(trams * (lead + 2) / life),
        mistake_note="That covers only the mean number down. The stock needs a margin.",
        check=lambda: min(stocks, key=by_formula),
    )
