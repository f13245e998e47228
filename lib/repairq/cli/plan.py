"""`repairq plan`: from an outage log to a crew and a stock of spares."""

import argparse
import json
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from repairq.records.outages import OutageLog

_READING = (
    *("machines", "machine_column", "failed_column", "restored_column", "day_first"),
    *("decimal", "timezone", "encoding", "sheet", "start", "end", "skip_bad_rows"),
    *(
        "duration_column",
        "duration_unit",
        "row_duration",
        "time_column",
        "state_column",
    ),
    *("down", "gaps", "max_duration"),
)
_PLANNING = (
    *("repairers", "availability", "shortage", "downtime", "quantile", "confidence"),
    *("mission", "survival"),
    *("repairer_cost", "spare_cost", "downtime_cost", "max_repairers", "max_spares"),
)


def _share(text: str) -> float:
    try:
        value = float(text[:-1] + "e-2") if text.endswith("%") else float(text)
    except ValueError:
        value = 0
    if not 0 < value < 1:
        raise argparse.ArgumentTypeError(
            f"expected a share between 0 and 1, such as 0.99 or 99%, got {text!r}"
        )
    return value


def _rule(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected COLUMN=VALUE, got {text!r}")
    return column, value


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s LOG [options]"
    parser.epilog = (
        "example: repairq plan outages.csv --machines 40 --repairers 2 "
        "--exclude type=planned --availability 99.5% --report plan.html"
    )
    parser.add_argument(
        "log",
        metavar="LOG",
        type=Path,
        help="a CSV, TSV or xlsx file with a row for each outage (machine, failure "
        "time, and restore time or duration) or for each change of state",
    )

    def flag(name: str, metavar: str, text: str, **more: Any) -> None:
        group.add_argument(name, metavar=metavar, help=text, **more)

    group = parser.add_argument_group("the fleet today")
    text = "its size, with machines that never failed (default: the names in the log)"
    flag("--machines", "N", text, type=int)
    flag("--repairers", "K", "today's crew (default: no limit)", type=int)

    group = parser.add_argument_group(
        "targets and costs",
        "Times and costs are per the log's unit of time, which is the hour for dates. "
        "With no target and no cost of downtime, the target is --shortage 1%.",
    )
    flag("--availability", "SHARE", "least share of positions that run", type=_share)
    flag("--shortage", "SHARE", "most time with more down than spares", type=_share)
    flag("--downtime", "TIME", "limit on the --quantile of downtimes", type=float)
    flag("--quantile", "SHARE", "for --downtime (default: 95%%)", type=_share)
    flag("--mission", "TIME", "for which the spares must last", type=float)
    flag("--survival", "SHARE", "chance that they do (default: 95%%)", type=_share)
    flag("--repairer-cost", "COST", "of a repairer", type=float)
    flag("--spare-cost", "COST", "of holding a spare", type=float)
    flag("--downtime-cost", "COST", "of a position with no machine", type=float)
    flag("--max-repairers", "K", "largest crew to consider", type=int)
    flag("--max-spares", "S", "largest stock to consider", type=int)
    flag("--confidence", "SHARE", "of the intervals (default: 90%%)", type=_share)

    group = parser.add_argument_group("which rows")
    flag("--start", "TIME", "start of the window (default: the first failure)")
    flag("--end", "TIME", "end of the window (default: the last time in the log)")
    rules: dict[str, Any] = {"type": _rule, "action": "append", "default": []}
    text = "leave out such rows, as for planned work; repeatable, * is any text"
    flag("--exclude", "COLUMN=VALUE", text, **rules)
    flag("--only", "COLUMN=VALUE", "keep only such rows; repeatable", **rules)
    text = "as --exclude, and take those rows' time out of the outages they overlap"
    flag("--subtract", "COLUMN=VALUE", text, **rules)
    text = "cut out a period in which no log was kept; repeatable"
    group.add_argument(
        "--gap",
        dest="gaps",
        nargs=2,
        action="append",
        default=[],
        metavar=("START", "END"),
        help=text,
    )
    flag("--max-duration", "TIME", "leave out the rows that last longer", type=float)
    text = "leave out and count the rows that cannot be read"
    group.add_argument("--skip-bad-rows", action="store_true", help=text)

    group = parser.add_argument_group("reading the file, where it does not show")
    flag("--machine-column", "NAME", "heading of the machine's name")
    flag("--failed-column", "NAME", "heading of the failure time, or DATE+TIME for two")
    flag("--restored-column", "NAME", "heading of the restore time, likewise")
    flag("--duration-column", "NAME", "heading of durations, such as 90, 1:30 or 2h")
    flag("--duration-unit", "UNIT", "of plain durations: seconds, minutes, hours, days")
    flag("--row-duration", "TIME", "of every row: 1d if each is a day down")
    flag(
        "--time-column", "NAME", "heading of the time, if each row is a change of state"
    )
    flag("--state-column", "NAME", "heading of the state")
    flag("--down", "VALUE", "a state that means down; repeatable", action="append")
    order = group.add_mutually_exclusive_group()
    for name, month in ("day", "February"), ("month", "January"):
        order.add_argument(
            f"--{name}-first",
            dest="day_first",
            action="store_const",
            const=name == "day",
            help=f"01/02/2024 is in {month}",
        )
    flag("--decimal", "MARK", "the decimal separator: . or ,")
    flag("--timezone", "ZONE", "of dates with no UTC offset, such as Europe/Paris")
    flag("--time-unit", "WORD", "what to call the unit of plain numbers, such as days")
    flag("--encoding", "NAME", "of text that is not Unicode (default: cp1252)")
    flag("--sheet", "NAME", "the workbook's sheet")

    group = parser.add_argument_group("output")
    flag("--report", "FILE.html", "write a self-contained page with plots", type=Path)
    group.add_argument("--json", action="store_true", help="print JSON instead of text")
    flag("--seed", "N", "of the random draws (default: 0)", type=int, default=0)


def run(args: argparse.Namespace) -> int:
    from repairq.cli import _outcome, report

    if args.seed < 0:
        raise ValueError(f"--seed must be 0 or more, got {args.seed}")
    if args.quantile and args.downtime is None:
        raise ValueError("--quantile is the share for --downtime; give that limit too")
    if args.report:
        report.check_target(args.report, args.log)
    log = _read(args)
    asked = {k: v for k in _PLANNING if (v := getattr(args, k)) is not None}
    try:
        outcome = _outcome.work_out(args.log.name, log, asked, args.seed)
    except ValueError as error:
        raise type(error)(_with_flags(str(error))) from error
    if args.report:
        report.write(args.report, args.log, outcome)
    if args.json:
        print(json.dumps(outcome.to_dict(), indent=2, allow_nan=False))
    else:
        text = outcome.to_text()
        text += f"\n\nWrote the report to {args.report}" if args.report else ""
        print(text)
    return 0


def _read(args: argparse.Namespace) -> "OutageLog":
    from repairq._words import flags_only
    from repairq.records.reader import read_outages

    options = {name: getattr(args, name) for name in _READING}
    for name in "exclude", "only", "subtract":
        options[name] = {}
        for column, value in getattr(args, name):
            options[name].setdefault(column, []).append(value)
    try:
        log = read_outages(args.log, **options)
    except OSError as error:
        raise OSError(f"cannot read {args.log}: {error.strerror}") from error
    except ValueError as error:
        raise type(error)(flags_only(str(error)) + _to_try(args, error)) from error
    if log.origin is None and args.time_unit:
        return replace(log, time_unit=args.time_unit)
    if args.time_unit not in (None, log.time_unit):
        raise ValueError(
            "--time-unit names the unit of plain numbers; dates give hours"
        )
    return log


def _to_try(args: argparse.Namespace, error: ValueError) -> str:
    """The command again, with the options that the reader's question suggests."""
    from repairq._words import flag, shell_word

    added = [
        part
        for name, values in getattr(error, "options", {}).items()
        for value in (values if isinstance(values, list) else [values])
        for part in (flag(name), value)
    ]
    command = " ".join(map(shell_word, ["repairq", *args.argv, *added]))
    return f". Try: {command}" if added else ""


def _with_flags(message: str) -> str:
    """Spell the arguments that a message of the library names as flags."""
    first, joined = "|".join(_PLANNING), "|".join(n for n in _PLANNING if "_" in n)
    return re.sub(
        rf"^({first})(?= must)|\b({joined})\b",
        lambda match: "--" + match[0].replace("_", "-"),
        message,
    )
