"""What `repairq plan` found, as JSON and as text. The report shows the same."""

import textwrap
from dataclasses import dataclass
from typing import Any

from repairq import _validate
from repairq._solution import format_number
from repairq._words import chance, flags_only, percent, plural
from repairq.planning.planner import plan as make_plan
from repairq.planning.result import Plan
from repairq.records.outages import OutageLog


@dataclass(frozen=True)
class Outcome:
    """A log with its plan, or with the reason why it supports none."""

    name: str
    log: OutageLog
    asked: dict[str, Any]
    seed: int
    plan: Plan | None
    obstacle: str | None

    @property
    def unit(self) -> str:
        return self.log.time_unit or "time units"

    @property
    def summary(self) -> list[str]:
        """What to check first and then the answer, naming options by their flags."""
        texts = self.plan.summary if self.plan else (*self.log.cautions, self.obstacle)
        return [flags_only(text) for text in texts if text]

    @property
    def warnings(self) -> list[str]:
        own = self.plan.warnings if self.plan else [self.obstacle or ""]
        first = own[:1] if self.plan and self.plan.conflict else ()
        texts = *first, *self.log.cautions, *own, *self.log.warnings
        return list(dict.fromkeys(texts))

    @property
    def assumptions(self) -> list[str]:
        return [flags_only(text) for text in self.plan.assumptions] if self.plan else []

    @property
    def notes(self) -> list[str]:
        """The warnings that the summary does not already give."""
        return [t for t in map(flags_only, self.warnings) if t not in self.summary]

    def period(self) -> str:
        ends: list[Any] = [self.log.moment(t) for t in (self.log.start, self.log.end)]
        if self.log.origin is None:
            return f"from {ends[0]:,.12g} to {ends[1]:,.12g}"
        first, last = (f"{end.day} {end:%b %Y %H:%M}" for end in ends)
        return f"from {first} to {last}{' UTC' if ends[0].tz else ''}"

    def facts(self) -> list[tuple[str, str]]:
        """The log's figures, each with its label."""
        log, unit = self.log, self.unit
        outages = f"{log.outages:,}, from {plural(log.rows, 'row')}"
        for count, noun, fate in (
            (log.open_outages, "outage", "still open"),
            (log.skipped_rows, "row", "skipped as bad"),
            (log.filtered_rows, "row", "filtered out"),
        ):
            outages += f"; {plural(count, noun)} {fate}" if count else ""
        fleet = {noun: self.asked.get(noun + "s") for noun in ("repairer", "spare")}
        fleet = {"machine": log.machines, **fleet}
        ignored = ", had there been no spares" if fleet["spare"] else ""
        facts = [
            ("Fleet", ", ".join(plural(n, noun) for noun, n in fleet.items() if n)),
            ("Window", f"{format_number(log.window)} {unit}, {self.period()}"),
            ("Outages", outages),
            ("Total downtime", f"{format_number(log.total_downtime)} {unit}"),
            ("Availability", percent(log.observed_availability) + ignored),
        ]
        if plan := self.plan:
            span = "repair" if plan.current.repairers else "downtime"
            span = span if plan.lead_time is None else "hands-on time"
            for label, rate, interval, mean in (
                ("Failure rate", plan.failure_rate, plan.failure_interval, "life"),
                ("Repair rate", plan.repair_rate, plan.repair_interval, span),
            ):
                low, high = (format_number(end, 3) for end in interval or ())
                text = (
                    f"{format_number(rate)} per {unit.removesuffix('s')} "
                    f"({percent(plan.confidence)} interval {low} to {high}); "
                    f"mean {mean} {format_number(1 / rate, 3)} {unit}"
                )
                facts.append((label, text))
        return facts

    def table(self) -> tuple[str, list[tuple[str, ...]]]:
        """The title of the plans compared, and their headings and rows."""
        if not (self.plan and (advice := self.plan.advice)):
            return "", []
        plain = self.plan.to_dict()
        rows = plain["candidates"]
        within = f"{percent(plain['asked']['quantile'], 10)} back in ({self.unit})"
        columns: dict[str, tuple[str, Any]] = {
            "Crew": ("repairers", format_number),
            "Spares": ("spares", format_number),
            "Availability": ("availability", percent),
            "Time short": ("prob_shortage", percent),
            within: ("downtime_quantile", lambda time: format_number(time, 3)),
            "Lasts the mission": ("survival", percent),
            f"Cost per {self.unit.removesuffix('s')}": ("cost", format_number),
            "Chance of target": ("prob_target", chance),
        }
        if not plain["asked"]["downtime"]:
            del columns[within]
        shown = {
            h: c for h, c in columns.items() if any(r[c[0]] is not None for r in rows)
        }
        lines = [("Plan", *shown)]
        for row in rows:
            roles = {"advice": plain["advice"]["figures"], "today": plain["current"]}
            cells = (
                "-" if row[key] is None else show(row[key])
                for key, show in shown.values()
            )
            lines.append((", ".join(k for k in roles if roles[k] == row), *cells))
        how = "in the model" if advice.basis == "model" else "replayed on the log"
        return f"Plans compared, {how}", lines

    def to_dict(self) -> dict[str, Any]:
        log, crew = self.log, self.asked.get("repairers")
        rate = log.failure_rate if log.total_uptime else None
        start, end = log.moment(log.start), log.moment(log.end)
        if not isinstance(start, float) and not isinstance(end, float):
            start, end = start.isoformat(), end.isoformat()
        return {
            "plan": self.plan.to_dict() if self.plan else None,
            "rows": log.rows,
            "outages": log.outages,
            "open_outages": log.open_outages,
            "skipped_rows": log.skipped_rows,
            "filtered_rows": log.filtered_rows,
            "machines": log.machines,
            "repairers": crew,
            "spares": self.asked.get("spares", 0),
            "time_unit": log.time_unit,
            "start": start,
            "end": end,
            "window": log.window,
            "total_downtime": log.total_downtime,
            "observed_availability": log.observed_availability,
            "failure_rate": self.plan.failure_rate if self.plan else rate,
            "repair_rate": log.repair_rate(crew),
            "warnings": self.warnings,
            "seed": self.seed,
            "reading": list(log.reading),
        }

    def to_text(self) -> str:
        def fill(text: str, first: str = "") -> str:
            return textwrap.fill(
                text,
                80,
                initial_indent=first,
                subsequent_indent=" " * len(first),
                break_on_hyphens=False,
                break_long_words=False,
            )

        reading, (title, rows) = self.log.reading, self.table()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lists = {
            title: ["  " + "  ".join(map(str.rjust, row, widths)) for row in rows],
            "Assumed": [fill(text, "  - ") for text in self.assumptions],
            "The log": [fill(text, f"  {label:<16}") for label, text in self.facts()],
            "Notes": [fill(text, "  - ") for text in self.notes],
        }
        blocks = [
            "\n".join(fill(text, "  " * (i > 0)) for i, text in enumerate(reading)),
            *map(fill, self.summary),
            *("\n".join([name, *lines]) for name, lines in lists.items() if lines),
        ]
        return "\n\n".join(filter(None, blocks))


def work_out(name: str, log: OutageLog, asked: dict[str, Any], seed: int) -> Outcome:
    _validate.positive_count("repairers", asked.get("repairers", 1))
    _validate.count("spares", asked.get("spares", 0))
    if not log.total_uptime:
        reason = "no machine is ever up; count those that never failed with --machines"
    elif not log.failures:
        reason = "no outage begins in the window, so the failure rate is unknown"
    elif not log.repairs:
        reason = "no outage ends in the window, so the repair rate is unknown"
    else:
        plan = make_plan(log, rng=seed, **asked)
        return Outcome(name, log, asked, seed, plan, None)
    obstacle = f"This log supports no plan: {reason}."
    return Outcome(name, log, asked, seed, None, obstacle)
