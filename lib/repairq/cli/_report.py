"""The page that `repairq plan --report` writes: one file, with no script or link."""

from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

import pandas as pd

from repairq import __version__
from repairq._solution import format_number, html_table
from repairq.cli import _plots
from repairq.cli._outcome import Outcome
from repairq.cli._saving import OPENING
from repairq.planning._wording import percent, swamped
from repairq.planning.result import Plan
from repairq.records._messages import counted
from repairq.records.check import ModelCheck, shown

_ASSUMPTIONS = (
    "The machines are alike and fail independently, at a rate that does not change "
    "with age, load or season.",
    "Any repairer can mend any machine. Each works on one at a time, round the clock, "
    "in order of failure. A repairer is thus a post, which may take several people "
    "to staff.",
    "Repair times vary as an exponential law does. A wait for parts or for a supplier "
    "counts as repair time, since the log cannot tell them apart.",
    "A spare takes over at once, and does not fail on the shelf. A repaired machine "
    "goes back on the shelf. The log is read as that of a fleet with no spares.",
    "The stock that history needed describes one past. It has no margin for a worse "
    "one, and a few large incidents may decide it.",
)


def _tag(name: str, text: str, style: str = "") -> str:
    opening = f'{name} class="{style}"' if style else name
    return f"<{opening}>{escape(text)}</{name}>"


def _bullets(items: Iterable[str]) -> str:
    return f"<ul>{''.join(_tag('li', item) for item in items)}</ul>"


def _table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], style: str = ""
) -> str:
    return f'<div class="scroll {style}">{html_table(headings, rows)}</div>'


def _card(style: str, title: str, value: str, detail: str) -> str:
    inside = escape(title) + _tag("b", value) + _tag("span", detail)
    return f'<div class="card {style}">{inside}</div>'


def _disagreement(check: ModelCheck) -> str:
    items = []
    for finding in check.findings:
        lead, colon, rest = finding.partition(":")
        items.append(f"<li>{_tag('strong', lead + colon)}{escape(rest)}</li>")
    return (
        '<section class="alert"><h2>The log disagrees with the model</h2>'
        "<p>The model treats failures as independent and repairs as alike. This fleet "
        "did not behave so, and the model's figures should not be used alone.</p>"
        f"<ul>{''.join(items)}</ul></section>"
    )


def _advice(plan: Plan, check: ModelCheck) -> str:
    best, needed = plan.best, plan.observed_spares or 0
    if best is None:
        return "No crew and stock meet the target."
    larger = needed > max(best.spares, plan.model_spares or 0)
    if larger and not check.agrees and not swamped(plan):
        return (
            f"Hold {counted(needed, 'spare')}, as the fleet's history needed. The "
            "model's smaller stock would have run out too often."
        )
    stock = counted(best.spares, "spare") if best.spares else "no spares"
    crew = counted(best.repairers, "repairer") if best.repairers else "today's crew"
    tested = all(item.p_value is not None for item in check.comparisons)
    caveat = "" if tested and check.agrees else ", but treat this as rough"
    lead = "Today's crew cannot keep up. " if swamped(plan) else ""
    return f"{lead}Plan for {crew} and {stock}{caveat}."


def _recommendation(outcome: Outcome, plan: Plan, check: ModelCheck) -> str:
    cards = []
    for style, title, stock in (
        ("log", "Spares that history needed", plan.observed_spares or 0),
        ("model", "Spares that the model needs", plan.model_spares or 0),
    ):
        short = percent(float(check.observed_pmf[stock + 1 :].sum()))
        detail = f"would have been short {short} of the time"
        cards.append(_card(style, title, f"{stock:,}", detail))
    if plan.best and plan.best.repairers:
        today = f"; today's crew is {outcome.repairers:,}" if outcome.repairers else ""
        detail = f"with {counted(plan.best.spares, 'spare')}{today}"
        crew = f"{plan.best.repairers:,}"
        cards.append(_card("", "Repairers in the model's plan", crew, detail))
    basis = (
        "The two stocks are judged against the number of machines down with today's "
        "crew and no spares, in the log and in the model. The model's plan may differ: "
        "it chooses the crew too, and allows for the failures of spares put to work."
    )
    differs = plan.best is not None and plan.best.spares != plan.model_spares
    paragraphs = plan.summary if check.agrees else plan.summary[1:]
    return (
        "<h2>Recommendation</h2>"
        + _tag("p", _advice(plan, check), "advice")
        + f'<div class="cards">{"".join(cards)}</div>'
        + (_tag("p", basis, "small") if differs else "")
        + "".join(_tag("p", text) for text in paragraphs)
    )


def _chance(probability: float) -> str:
    if 0.01 <= probability <= 0.99:
        return f"{probability:.0%}"
    return "> 99%" if probability > 0.5 else "< 1%"


def _options(outcome: Outcome, plan: dict[str, Any]) -> str:
    asked, rows = plan["asked"], []
    roles = {"current": "today", "best": "model's plan", "cautious": "cautious"}
    for item in plan["candidates"]:
        role = next((text for key, text in roles.items() if plan[key] == item), None)
        crew = f"{item['repairers']:,}" if item["repairers"] else "no limit"
        row = {
            "Crew": f"{crew} ({role})" if role else crew,
            "Spares": f"{item['spares']:,}",
            "Availability": percent(item["availability"]),
            "Time short": percent(item["prob_shortage"]),
        }
        if asked["downtime"]:
            heading = f"{percent(asked['quantile'])} back within ({outcome.unit})"
            row[heading] = format_number(item["downtime_quantile"], 3)
        if asked["repairer_cost"] or asked["spare_cost"]:
            cost = "–" if item["cost"] is None else format_number(item["cost"])
            row[f"Cost per {outcome.unit.removesuffix('s')}"] = cost
        if item["prob_target"] is not None:
            row["Chance of target"] = _chance(item["prob_target"])
        rows.append(row)
    text = "These are the model's figures, at the likeliest rates."
    if "Chance of target" in rows[0]:
        text += (
            " The chance of meeting the target allows for doubt about the rates, but "
            "not for the model being wrong."
        )
    return (
        "<h2>Other choices of crew and stock</h2>"
        + _tag("p", text)
        + _table(list(rows[0]), (list(row.values()) for row in rows))
    )


def _fit(outcome: Outcome, check: ModelCheck, frame: pd.DataFrame) -> str:
    verdicts = {True: "agrees", False: "disagrees"}
    rows = (
        (
            item.label,
            "–" if item.observed is None else shown(item.observed),
            shown(item.predicted),
            "too few outages" if item.p_value is None else verdicts[item.agrees],
        )
        for item in check.comparisons
    )
    return (
        "<h2>How well the model fits</h2>"
        + _table(("Feature", "Log", "Model", "Verdict"), rows)
        + _tag(
            "p",
            "The 99th percentile is the number down that was exceeded at most 1% of "
            "the time. Burstiness is the variance of the failures per period over "
            "their mean. Spread is the standard deviation of a downtime over its mean.",
            "small",
        )
        + _plots.bursts(outcome, frame)
        + _plots.downtimes(outcome, check, frame)
    )


def _worst_machines(outcome: Outcome, frame: pd.DataFrame) -> str:
    totals = frame.groupby("machine")["downtime"].agg(["size", "sum"])
    worst, total = totals.nlargest(10, "sum"), outcome.log.total_downtime
    rows = (
        (
            name if len(name) <= 120 else name[:119] + "…",
            f"{outages:,}",
            format_number(downtime, 3),
            f"{downtime / total:.1%}",
        )
        for name, outages, downtime in worst.itertuples()
    )
    text = (
        f"Of {counted(outcome.log.machines, 'machine')}, {len(totals):,} had an "
        f"outage. Those below account for {worst['sum'].sum() / total:.0%} of all "
        "downtime."
    )
    return (
        "<h2>The machines with the most downtime</h2>"
        + _tag("p", text)
        + _table(
            ("Machine", "Outages", f"Downtime ({outcome.unit})", "Share"), rows, "names"
        )
    )


def page(outcome: Outcome) -> str:
    log, plan, frame = outcome.log, outcome.plan, outcome.log.to_frame()
    scope = (
        f"{outcome.name}: {counted(log.outages, 'outage')} among "
        f"{counted(log.machines, 'machine')} in {format_number(log.window)} "
        f"{outcome.unit}, with availability {percent(log.observed_availability)}."
    )
    parts = [f"<header><h1>Crew and spares plan</h1>{_tag('p', scope)}</header>"]
    notes = (
        "<h2>Notes on the log and the plan</h2>" + _bullets(outcome.notes)
        if outcome.notes
        else ""
    )
    if plan and (check := plan.check):
        numbers = plan.to_dict()
        parts += [
            "" if check.agrees else _disagreement(check),
            _recommendation(outcome, plan, check),
            notes,
            "<h2>The evidence</h2>",
            _plots.history(outcome),
            _plots.shortage(plan, check, numbers["asked"]["shortage"]),
            _options(outcome, numbers),
            _fit(outcome, check, frame),
        ]
    else:
        alert = f'<section class="alert">{_tag("p", outcome.summary[0])}</section>'
        parts += [alert, notes, _plots.history(outcome)]
    facts = (_tag("dt", label) + _tag("dd", text) for label, text in outcome.facts())
    parts += [
        _worst_machines(outcome, frame),
        f"<h2>The log in figures</h2><dl>{''.join(facts)}</dl>",
        "<h2>What the plan assumes</h2>" + _bullets(_ASSUMPTIONS) if plan else "",
        _tag("footer", f"Made by repairq {__version__}, with seed {outcome.seed}."),
    ]
    style = files("repairq.cli").joinpath("_report.css").read_text(encoding="utf-8")
    return (
        f'{OPENING}<meta name="viewport" content="width=device-width, initial-scale=1">'
        '\n<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
        f"{_tag('title', f'Crew and spares plan: {outcome.name}')}\n"
        f"<style>\n{style}</style>\n</head>\n<body>\n"
        + "\n".join(filter(None, parts))
        + "\n</body>\n</html>\n"
    )
