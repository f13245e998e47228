"""`repairq plan`: from an outage log to a crew and a stock of spares."""

import argparse
import inspect
import json
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from repairq.book.sources import ROOT
from repairq.cli import _log

if TYPE_CHECKING:
    from repairq.records.outages import OutageLog


def _number(text: str) -> float:
    try:
        return float(text[:-1] + "e-2") if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected a share, such as 0.3 or 30%, got {text!r}"
        ) from None


def _share(text: str) -> float:
    if not 0 < (value := _number(text)) < 1:
        raise argparse.ArgumentTypeError(
            f"expected a share between 0 and 1, such as 0.99 or 99%, got {text!r}"
        )
    return value


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s LOG [options]"
    parser.epilog = (
        "example: repairq plan outages.csv --machines 40 --repairers 2 "
        "--exclude type=planned --availability 99.5% --report plan.html"
    )
    log = parser.add_argument(
        "log",
        metavar="LOG",
        type=Path,
        help="a CSV, TSV or xlsx file with a row for each outage (machine, failure "
        "time, and restore time or duration) or for each change of state",
    )

    class Sample(argparse.Action):
        """Sets `sample` in the namespace, and excuses the log."""

        def __call__(self, *call: Any, **more: Any) -> None:
            call[1].sample, log.required = True, False

    text = "in place of LOG, a simulated log of 60 trucks and 2 repairers"
    parser.add_argument("--sample", action=Sample, nargs=0, help=text)
    parser.set_defaults(refuse=parser.error)

    def flag(name: str, metavar: str, text: str, **more: Any) -> None:
        group.add_argument(name, metavar=metavar, help=text, **more)

    group = parser.add_argument_group("the fleet today")
    text = "its size, with machines that never failed (default: the names in the log)"
    flag("--machines", "N", text, type=int)
    text = "today's crew; with neither it nor a hands-on time, only a stock is advised"
    flag("--repairers", "K", text, type=int)
    flag("--hands-on", "TIME", "mean work in a repair, such as 1.5, 90min or 2h")
    flag("--spares", "N", "today's stock (default: 0)", type=int)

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
    text = "plan for a fleet that much larger, as in 30%%"
    flag("--grow", "SHARE", text, type=_number)
    flag("--max-repairers", "K", "largest crew to consider", type=int)
    flag("--max-spares", "S", "largest stock to consider", type=int)
    flag("--confidence", "SHARE", "of the intervals (default: 90%%)", type=_share)

    _log.add_arguments(parser)

    group = parser.add_argument_group("output")
    flag("--report", "FILE.html", "write a self-contained page with plots", type=Path)
    group.add_argument("--json", action="store_true", help="print JSON instead of text")
    flag("--seed", "N", "of the random draws (default: 0)", type=int, default=0)


def _read(args: argparse.Namespace) -> "OutageLog":
    try:
        return _log.read(args)
    except ValueError:
        if not (args.machines and (args.spares or 0) > 0):
            raise
        # A log may name the spares as well as the machines.
        units = argparse.Namespace(**vars(args))
        units.machines += args.spares
        with suppress(ValueError):
            return replace(_log.read(units), machines=args.machines)
        raise


def run(args: argparse.Namespace) -> int:
    from repairq.cli import _outcome, report
    from repairq.planning.planner import plan

    if args.sample:
        if args.log:
            args.refuse("give either LOG or --sample, and not both")
        args.log = ROOT / "data" / "samples" / "simulated-outages.csv"
    if args.seed < 0:
        raise ValueError(f"--seed must be 0 or more, got {args.seed}")
    if args.quantile and args.downtime is None:
        raise ValueError("--quantile is the share for --downtime; give that limit too")
    if args.report:
        report.check_target(args.report, args.log)
    log = _read(args)
    names = [name for name in inspect.signature(plan).parameters if name in args]
    asked = {k: v for k in names if (v := getattr(args, k)) is not None}
    try:
        outcome = _outcome.work_out(args.log.name, log, asked, args.seed)
    except ValueError as error:
        raise type(error)(_with_flags(str(error), names)) from error
    if args.report:
        report.write(args, outcome)
    if args.json:
        print(json.dumps(outcome.to_dict(), indent=2, allow_nan=False))
    else:
        print(outcome.to_text())
        if args.report:
            print(f"\nWrote the report to {args.report}")
    return 0


def _with_flags(message: str, names: list[str]) -> str:
    """Spell the arguments that a message of the library names as flags."""
    first, joined = "|".join(names), "|".join(n for n in names if "_" in n)
    return re.sub(
        rf"^({first})(?= must)|\b({joined})\b",
        lambda match: "--" + match[0].replace("_", "-"),
        message,
    )
