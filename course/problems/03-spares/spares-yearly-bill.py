from bisect import bisect_left

import numpy as np

from repairq import MachineRepair
from repairq.book import Pick, Problem, number


def draw(pick: Pick) -> Problem:
    routes, repair, fewest = pick(range(20, 41, 5)), pick([3, 4, 5]), pick([2, 3])
    life = round(routes * repair / (fewest * 0.9))
    wage, price = pick([40, 45, 50, 55]), pick([14, 16, 18, 22])

    def stock_for(crew: int) -> int:
        def enough(stock: int) -> bool:
            n = np.arange(routes + stock)
            running = np.minimum(routes, routes + stock - n)
            weights = np.cumprod(running * repair / (life * np.minimum(n + 1, crew)))
            return weights[stock:].sum() <= 0.01 * (1 + weights.sum())

        return bisect_left(range(64), True, key=enough)

    crews = range(fewest, fewest + 5)
    stocks = [stock_for(crew) for crew in crews]
    bills = [wage * k + price * s for k, s in zip(crews, stocks, strict=True)]

    def check() -> float:
        rates = {"failure_rate": 1 / life, "repair_rate": 1 / repair}
        spares, totals = 0, []
        for crew in range(fewest + 7, fewest - 1, -1):
            while True:
                depot = MachineRepair(
                    machines=routes, repairers=crew, spares=spares, **rates
                )
                if depot.solve().prob_shortage <= 0.01:
                    break
                spares += 1
            totals.append(wage * crew + price * spares)
        return min(totals)

    return Problem(
        title="The least yearly bill",
        level="design",
        calculator=False,
        question=f"""
        A courier has {routes} routes, each of which needs a van. A van runs for {life}
        days on average, and a repair takes one mechanic {repair} days on average. Both
        times are exponential. A mechanic costs £{wage},000 a year, and a cold spare
        £{price},000. There may be a shortage for at most 1% of the time. What is the
        least yearly bill for mechanics and spares, in thousands of pounds?
        """,
        answer=min(bills),
        unit="thousand pounds a year",
        tolerance=0,
        hint="For each crew with a load below 1, find the least stock, and price both.",
        solution=f"""
        A full fleet keeps {number(routes * repair / life)} mechanics busy, so the crew
        must be at least {fewest}. The chance of a shortage falls with the stock, so the
        number of stocks that miss the target is the first stock that meets it.

            from repairq import MachineRepair, sweep
            for crew in range({fewest}, {fewest + 5}):
                fleet = MachineRepair(
                    machines={routes}, repairers=crew,
                    failure_rate=1/{life},
                    repair_rate=1/{repair})
                t = sweep(fleet, spares=range(60))
                stock = (t.prob_shortage > 0.01).sum()
                print(crew, {wage}*crew + {price}*stock)

        Crews of {number(crews)} need {number(stocks)} spares, and the bills are
        {", ".join(map(str, bills))}. Still larger crews save hardly any more spares.
        The least bill is **{min(bills)}** thousand pounds.
        """,
        mistake=bills[0],
        mistake_note="The smallest crew that keeps up needs a very large stock.",
        check=check,
    )
