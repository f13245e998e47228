from repairq import Chain, Workshop
from repairq.book import Pick, Problem, number


def draw(pick: Pick) -> Problem:
    vans, life = pick(range(6, 11)), pick([40, 50, 60, 80])
    lead, repair = pick(range(6, 15, 2)), pick([2, 3, 4])
    fleet = Workshop(vans, 1, 1 / life, 1 / repair, lead_time=lead)
    share = fleet.solve().availability
    rate = vans * share / life

    def rules(state: tuple[int, int]) -> list[tuple[tuple[int, int], float]]:
        x, y = state
        return [
            ((x + 1, y), (vans - x - y) / life),
            ((x - 1, y + 1), x / lead),
            ((x, y - 1), min(y, 1) / repair),
        ]

    return Problem(
        title="The parts are in the post",
        level="drill",
        calculator=True,
        question=f"""
        A bakery has {vans} vans and no spares, and their availability is
        {number(share, 4)}. A van runs for {life} days on average between failures. A
        failed van waits {lead} days on average for its parts, and then goes to the
        mechanic. On average, how many vans are waiting for parts?
        """,
        answer=rate * lead,
        unit="vans",
        hint="Find the rate of failures, and apply Little's law to the wait for parts.",
        solution=rf"""
        Only running vans fail, so failures come at the rate
        $\Lambda = NA\,\sigma = {vans} \times {number(share, 4)}/{life}$, which is
        {number(rate, 4)} a day.

        Each then spends {lead} days waiting for parts. By Little's law, the mean number
        that wait is $\Lambda\tau$, or **{number(rate * lead, 4)}**.
        """,
        mistake=vans * lead / life,
        mistake_note="That is the pipeline of a full fleet. A van that is down cannot "
        "fail.",
        check=lambda: Chain(start=(0, 0), rules=rules).solve().mean(lambda s: s[0]),
    )
