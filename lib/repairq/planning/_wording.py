"""A decision in plain sentences. The text, the report and the JSON all use these."""

from repairq._solution import format_number
from repairq._words import chance, option, percent, plural, series
from repairq.planning import _crew
from repairq.planning._decision import FEWEST_FOR_ADVICE, Decision, Obstacle
from repairq.planning._evidence import Choice
from repairq.planning._fleet import UNLIMITED
from repairq.planning._goal import Goal
from repairq.planning.result import Candidate, Interval, Plan
from repairq.records.check import FEWEST_EVENTS

_UNMET = "No plan within the limits on crew and stock meets the target"


def _count(count: int, noun: str) -> str:
    return plural(count, noun) if count else f"no {noun}s"


def _named(choice: Choice | Candidate) -> str:
    if isinstance(choice, Candidate):
        crew = choice.repairers
        choice = UNLIMITED if crew is None else crew, choice.spares
    stock = _count(choice[1], "spare")
    crew = 0 < choice[0] < UNLIMITED
    return f"{plural(choice[0], 'repairer')} and {stock}" if crew else stock


class Wording:
    """The sentences about one decision."""

    def __init__(self, decision: Decision, default: bool, asked: Goal) -> None:
        self._decision, self._goal, self._default = decision, decision.goal, default
        self._unit = decision.log.time_unit if decision.log else None
        self._asked, self._fleet = asked, decision.fleet
        self._grown = decision.model.machines > decision.fleet.model.machines
        self._per = f"per {self._unit.removesuffix('s') if self._unit else 'unit time'}"

    def _time(self, value: float, digits: int = 3) -> str:
        return f"{format_number(value, digits)} {self._unit or 'time units'}"

    def _measures(self, candidate: Candidate, cost: bool = False) -> str:
        goal, parts = self._goal, []
        if self._decision.model.repair_rate:
            parts.append(f"availability {percent(candidate.availability)}")
            parts.append(f"a shortage {percent(candidate.prob_shortage)} of the time")
        if goal.downtime:
            limit = self._time(candidate.downtime_quantile)
            parts.append(f"{percent(goal.quantile, 10)} of downtimes within {limit}")
        if candidate.survival is not None:
            parts.append(f"no shortage in {percent(candidate.survival)} of missions")
        if cost and candidate.cost is not None:
            parts.append(f"a cost of {format_number(candidate.cost)} {self._per}")
        return series(parts)

    def goal(self) -> str:
        """The goal as a phrase."""
        goal, decision, targets = self._goal, self._decision, []
        if goal.availability:
            targets.append(f"availability is at least {percent(goal.availability, 10)}")
        if goal.shortage:
            share = percent(goal.shortage, 10)
            targets.append(
                f"the fleet is short of machines at most {share} of the time"
            )
        if goal.downtime:
            share, limit = percent(goal.quantile, 10), self._time(goal.downtime)
            targets.append(f"{share} of downtimes end within {limit}")
        if goal.mission and goal.survival:
            share, length = percent(goal.survival, 10), self._time(goal.mission, 6)
            targets.append(f"the spares last {length} with {share} certainty")
        if not decision.model.repair_rate:
            text = "the fewest spares, with no repair,"
        elif self._fleet.stock_only:
            text = "the cheapest stock" if goal.has_costs else "the fewest spares"
        elif not goal.has_costs:
            text = "the fewest spares, and then the fewest repairers,"
        elif goal.repairer_cost and goal.spare_cost:
            text = "the cheapest crew and stock"
        elif goal.spare_cost:
            kept = decision.today[0] in decision.crews
            text = "the cheapest stock for "
            text += "today's crew" if kept else "the largest crew allowed"
        else:
            kept = decision.today[1] in decision.stocks
            text = "the cheapest crew for "
            text += "today's stock" if kept else "the largest stock allowed"
        if targets:
            text += " such that " + " and ".join(targets)
        return text + (" (the default target)" if self._default else "")

    def conflict(self) -> str | None:
        return self._fleet.conflict and (
            f"{self._fleet.conflict} No crew is advised, and no saving rests on one."
        )

    def reason(self, advised: Choice) -> str:
        """What the advice gives beside today's plan, and by which method."""
        decision, method = self._decision, self._decision.method
        text = "In the model, this plan gives "
        if decision.basis == "history":
            text = "Replayed on the log's own outages, this plan gives "
        text += f"{self._measures(method.candidate(advised))}."
        if decision.swamped:
            text += " Today's crew could not keep up with that fleet."
        elif decision.log and advised != decision.today:
            today = self._measures(method.candidate(decision.today))
            text += f" Today's plan, {_named(decision.today)}, gives {today}"
            text += " with that fleet." if self._grown else "."
        if decision.basis == "model":
            agreed = " A replay of the log asks for no more." if decision.check else ""
            return text + agreed
        if decision.start == advised:
            return (
                f"{text} The model, which fits badly, chose this plan. A replay may "
                "add to that choice, but never cuts it."
            )
        if decision.start is None:
            return f"{text} The model, whose repairs vary more, finds no plan."
        return f"{text} The model alone would have chosen {_named(decision.start)}."

    def assumptions(self, lead: float | None) -> tuple[str, ...]:
        decision, fleet = self._decision, self._fleet
        if not (decision.log and decision.advised):
            return ()
        work = self._time(1 / decision.model.repair_rate)
        time = f"An outage lasts {work} on average, as in the log, whatever the stock."
        if lead is not None:
            time = (
                f"On average a repair takes {work} of work, after a wait of "
                f"{self._time(lead)} that needs no repairer."
            )
        elif fleet.repairers:
            time = (
                f"All downtime outside the crew's queue is work, {work} a repair. If "
                f"much of it is a wait for parts, give {option('hands_on')}."
            )
        texts = [
            f"The log is of {plural(decision.log.machines, 'like machine')} with "
            f"{_count(fleet.spares, 'spare')}, and each will go on failing as often.",
            time,
            "A spare takes over at once, and does not fail on the shelf.",
        ]
        if not fleet.stock_only:
            texts.append(
                "A repairer is a post that is staffed round the clock, for one repair "
                "at a time. It may take several people to fill."
            )
        if not self._grown:
            texts[0] += f" To plan for more, give {option('grow')}."
        elif decision.check:
            apart = decision.check.bursts.agrees
            how = "at other times" if apart else "in the same bursts"
            texts.append(f"The added machines fail like the others, {how}.")
        return tuple(texts)

    def _unmet_in_model(self) -> str:
        goal, decision = self._goal, self._decision
        if goal.downtime:
            floor = decision.by_model.candidate((UNLIMITED, 0)).downtime_quantile
            if goal.downtime < floor:
                return self._too_slow(floor)
        utmost = decision.utmost()
        named = _named(utmost)
        if utmost[0] == UNLIMITED and not self._fleet.stock_only:
            named = f"any number of repairers and {_count(utmost[1], 'spare')}"
        figures = self._measures(decision.by_model.candidate(utmost))
        return f"{_UNMET}. With {named}, the model gives {figures}.{self._unpriced()}"

    def _unmet_in_history(self) -> str:
        goal, decision = self._goal, self._decision
        assert decision.by_history
        floor = decision.by_history.candidate((UNLIMITED, 0)).downtime_quantile
        if goal.downtime and goal.downtime < floor:
            return self._too_slow(floor)
        where = "both in the model and on the log's own failures and work"
        return f"{_UNMET} {where}.{self._unpriced()}"

    def _too_slow(self, floor: float) -> str:
        share = percent(self._goal.quantile, 10)
        takes = f"it takes {self._time(floor)} to finish {share}"
        if self._fleet.stock_only:
            return f"No stock can meet the target: {takes} of outages, with any spares."
        return (
            f"No plan can meet the target. Even with no queue, {takes} of repairs: "
            "only faster repairs would help."
        )

    def _unpriced(self) -> str:
        goal = self._goal
        if goal.has_costs and not goal.spare_cost:
            return " The stock was kept as it is, because a spare was given no price."
        limited = 0 < self._decision.crews[0] < UNLIMITED
        if goal.has_costs and not goal.repairer_cost and limited:
            return " The crew was kept as it is, because a repairer was given no price."
        return ""

    def _obstacle(self) -> str:
        decision = self._decision
        match decision.obstacle:
            case Obstacle.FEW_EVENTS:
                return (
                    f"The evidence is too thin: a rate rests on {self._events()}, and "
                    f"advice needs {FEWEST_FOR_ADVICE}."
                )
            case Obstacle.DWARFS_FLEET:
                return (
                    "The crew or stock needed would dwarf a fleet of "
                    f"{plural(decision.model.machines, 'machine')}. Check the size of "
                    "the fleet and the longest outages: if they are right, the fleet "
                    "needs faster repairs or fewer failures."
                )
            case Obstacle.UNMET_IN_HISTORY:
                return self._unmet_in_history()
        return self._unmet_in_model()

    def _events(self) -> str:
        events = int(self._decision.events)
        return f"only {plural(events, 'event')}" if events else "no events"

    def _headline(self, plan: Plan, advised: Choice) -> str:
        text = f"Advice: {_named(advised)}"
        if advised != self._decision.start and plan.check and not plan.check.agrees:
            text = (
                "The log disagrees with the model, so the advice follows its history: "
                f"{_named(advised)}"
            )
        if self._grown:
            text += f", for a fleet of {plan.machines:,}"
        if plan.backtest_verdict == "missed":
            text += ", but its backtest missed"
        return text + "."

    def _money(self, plan: Plan) -> str:
        def amount(value: float, interval: Interval | None, sign: int = 1) -> str:
            text = f"{format_number(sign * value)} {self._per}"
            if interval and interval[0] < interval[1]:
                low, high = map(format_number, sorted(sign * end for end in interval))
                text += f" ({percent(plan.confidence, 10)} interval {low} to {high})"
            return text

        advice = plan.advice
        if not advice or (cost := advice.figures.cost) is None:
            return ""
        text = f"At the prices given, it costs {amount(cost, advice.cost_interval)}"
        text += "." if self._goal.downtime_cost else ", with downtime not counted."
        if advice.saving:
            sign, verb = (1, "saves") if advice.saving > 0 else (-1, "adds")
            text += (
                f" Today's plan costs {format_number(plan.current.cost)}, so this one "
                f"{verb} {amount(advice.saving, advice.saving_interval, sign)}."
            )
        return text

    def _sureness(self, plan: Plan) -> str:
        assert plan.advice
        decision, texts = self._decision, []
        sure, level = plan.advice.figures.prob_target, percent(plan.confidence, 10)
        if sure is not None and decision.witness:
            texts.append(
                f"The chance that this plan meets the target is {chance(sure)}, if no "
                "spell comes that is worse than the worst in the log."
            )
        elif sure is not None:
            texts.append(
                "The rates are estimates. If the model holds, the chance that this "
                f"plan meets the target is {chance(sure)}."
            )
        elif decision.witness and self._goal.has_target:
            texts.append(
                "This log cannot say how likely the plan is to meet the target."
            )
        if plan.best and decision.estimate and self._goal.has_target:
            hedged = decision.margin or decision.witness
            if not plan.cautious:
                texts.append(f"No plan in the search is safe at the {level} level.")
            elif not hedged and plan.cautious != plan.best:
                texts.append(f"To be {level} sure takes {_named(plan.cautious)}.")
        if plan.best and decision.basis == "model" and decision.start != decision.best:
            texts.append(
                "The plan has a margin for error in the rates. Were they exact, the "
                f"model would choose {_named(plan.best)}."
            )
        return " ".join(texts)

    def _backtest(self, plan: Plan) -> str:
        if plan.backtest is None:
            cause = "one half of the log is too thin to plan from or to test on"
            cause = cause if plan.check else "the log has no times of day"
            return f"Backtest: untested, since {cause}." if self._decision.log else ""
        then, verdict = plan.backtest.advice, plan.backtest_verdict
        outcome = f"the target was {verdict}"
        if then.meets_target is None:
            more = "no more" if verdict == "met" else "more"
            outcome = f"{more} than today's plan would have cost"
        if verdict == "untested":
            outcome = "the saving is untested, since today's cost is unknown"
        grown = " for today's fleet" * self._grown
        return (
            f"Backtest: the first half of the log would have advised {_named(then)}"
            f"{grown}. In the second half, that gave {self._measures(then, True)}: "
            f"{outcome}."
        )

    def _trade(self, plan: Plan, advised: Choice) -> str:
        """What another crew would need, and when that would be cheaper."""
        decision, goal, (crew, stock), texts = self._decision, self._goal, advised, []
        if crew == UNLIMITED:
            if self._fleet.stock_only:
                return self._no_crew()
            unpriced = "No crew is advised, since a repairer has no price."
            return unpriced if self._fleet.split else ""
        met = [c for c in plan._candidates if c.meets_target and c.repairers]
        needs = {
            c.repairers or 0: c.spares
            for c in reversed(met)
            if decision.accepts((c.repairers or 0, c.spares))
        }
        if not goal.has_costs and (fewer := [k for k in needs if k < crew]):
            extra, other = min(((needs[k] - stock) / (crew - k), k) for k in fewer)
            texts.append(
                f"With {_named((other, needs[other]))} the target is met too, and that "
                "is cheaper if a repairer costs more than "
                f"{format_number(extra, 3)} spare{'s' * (extra != 1)}. Give both "
                "prices to get the cheapest plan."
            )
        today = plan.current.repairers
        if goal.has_target and today and today != crew and today in decision.crews:
            text = f"needs {_count(needs[today], 'spare')}" if today in needs else ""
            texts.append(
                f"With today's crew of {today:,}, the target {text or 'cannot be met'}."
            )
        return " ".join(texts)

    def _no_crew(self) -> str:
        text = (
            "A log does not show how much of a downtime is work. For advice on a crew, "
            f"give the mean hands-on time with {option('hands_on')}, or a column of "
            f"such times with {option('work_column')}"
        )
        if self._fleet.conflict:
            text = "For advice on a crew, check today's size, and say how much of a "
            text += f"downtime is work with {option('hands_on')}"
        else:
            text += f", or today's crew with {option('repairers')}"
        if self._asked.repairer_cost or self._decision.limits.repairers:
            text += ". Until then, no price or limit on repairers is used"
        return text + "."

    def _warnings(self, plan: Plan) -> list[str]:
        decision = self._decision
        texts = [
            f"The plan lies on the edge of the search, at its largest {what}, "
            f"{size:,}; a better one may lie beyond it."
            for what, size in decision.edges().items()
        ]
        if plan.best and not self._goal.has_target and plan.best.availability < 0.5:
            texts.append(
                "The cheapest plan leaves most of the fleet down. Check that all "
                "costs are for the same unit of time as the rates."
            )
        if self._fleet.repairers and not (decision.by_history or self._fleet.split):
            texts.append(
                "Today's crew cannot be seen at work, so any waiting in the log counts "
                "as repair time. Read a number of repairers as outages in hand at "
                "once, which may be more than the people needed."
            )
        if plan.check and plan.current.repairers:
            work = plan.machines * plan.failure_rate / plan.repair_rate
            if work >= plan.current.repairers:
                texts.append(
                    "Today's crew cannot keep up: a full fleet makes work for "
                    f"{format_number(work, 3)} repairers. Unless the crew grows, the "
                    "backlog would swallow any spares."
                )
        if plan.check and not plan.check.agrees:
            lead = "How the log departs from the model."
            if decision.advised in (None, decision.start):
                lead = "The log disagrees with the model"
                lead += ", but not so as to change the advice." if plan.advice else "."
            texts.append(" ".join([lead, *plan.check.findings]))
        if decision.events < FEWEST_EVENTS:
            texts.append(
                f"A rate rests on {self._events()}: it is rough, and the model cannot "
                "be fully checked."
            )
        return texts

    def paragraphs(self, plan: Plan) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The plan's `summary` and `warnings`."""
        decision, warnings = self._decision, self._warnings(plan)
        goal = f"Goal: {plan.goal}."
        if advised := decision.advised:
            assert plan.advice
            summary = [self._headline(plan, advised), plan.advice.reason, goal]
            if not summary[0].startswith("Advice") or plan.backtest_verdict == "missed":
                warnings.insert(0, summary[0])
            summary += [self._money(plan), self._sureness(plan), self._backtest(plan)]
            summary += [self._trade(plan, advised)]
            log, crew = decision.log, self._fleet.repairers
            if log and crew and plan.check and not self._fleet.split:
                summary.insert(2, _crew.doubt(log, crew) or "")
        else:
            summary = ["No advice.", self._obstacle(), goal]
            if self._fleet.stock_only and self._goal.downtime:
                summary.append(self._no_crew())
            warnings.insert(0, summary[1])
        cautions = decision.log.cautions if decision.log else ()
        return (
            tuple(filter(None, [plan.conflict, *cautions, *summary])),
            tuple(filter(None, [plan.conflict, *warnings])),
        )
