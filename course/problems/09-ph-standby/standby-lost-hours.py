from collections.abc import Iterable

from repairq import Chain, ColdStandby, PhaseType
from repairq.book import Pick, Problem, number

State = tuple[int, bool, int]


def draw(pick: Pick) -> Problem:
    stage, quick = pick(range(200, 351, 25)), pick([10, 20, 30])
    slow, chance = pick([400, 500, 600]), pick([0.1, 0.15, 0.2])
    kinds = {quick: 1 - chance, slow: chance}
    repair = PhaseType.hyperexponential([1 - chance, chance], [1 / quick, 1 / slow])
    fans = ColdStandby(
        units=3, lifetime=PhaseType.erlang(2, 1 / stage), repair_time=repair
    )
    hours = 8760 * fans.solve().unavailability
    load = repair.mean() / (2 * stage)
    guess = 8760 * load**3 / sum(load**n for n in range(4))

    def rules(state: State) -> Iterable[tuple[State, float]]:
        down, worn, mean = state  # the mean of the repair in progress, or 0
        if down < 3 and not worn:
            yield (down, True, mean), 1 / stage
        if worn:
            for kind, share in ({mean: 1} if down else kinds).items():
                yield (down + 1, False, kind), share / stage
        if down:
            for kind, share in (kinds if down > 1 else {0: 1}).items():
                yield (down - 1, worn, kind), share / mean

    def check() -> float:
        law = Chain(start=(0, False, 0), rules=rules).solve()
        return 8760 * law.prob(lambda state: state[0] == 3)

    return Problem(
        title="A tunnel without its fan",
        level="moderate",
        calculator=False,
        question=f"""
        A tunnel has three fans, of which one runs while the others stand by cold. A
        fan's life has two exponential stages, each with a mean of {stage} hours. There
        is one repairer. With chance {chance} a repair needs a part, and is exponential
        with a mean of {slow} hours. Otherwise it is exponential with a mean of {quick}
        hours. The repairer finishes each fan before starting the next. In the long
        run, for how many of a year's 8,760 hours does no fan run?
        """,
        answer=hours,
        unit="hours a year",
        hint="The life is Erlang, and the repair hyperexponential. Use `ColdStandby`.",
        solution=f"""
        Write each time as a phase-type law, and find the share of time at the top
        level, where all three fans are down.

            from repairq import ColdStandby, PhaseType
            life = PhaseType.erlang(2, 1 / {stage})
            repair = PhaseType.hyperexponential(
                [{1 - chance:g}, {chance}], [1 / {quick}, 1 / {slow}]
            )
            fans = ColdStandby(
                units=3, lifetime=life, repair_time=repair
            )
            print(8760 * fans.solve().unavailability)

        No fan runs for **{number(hours, 4)}** hours a year. Exponential times with the
        same means would give {number(guess)} hours. The difference comes from the slow
        repairs, one of which can outlast both standbys.
        """,
        mistake=guess,
        mistake_note="With standby units the spreads matter, and not only the means.",
        check=check,
    )
