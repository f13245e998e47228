"""The flags of `repairq plan` that say how to read the log."""

import argparse
import inspect
from dataclasses import replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from repairq.records.outages import OutageLog


def _rule(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected COLUMN=VALUE, got {text!r}")
    return column, value


def add_arguments(parser: argparse.ArgumentParser) -> None:
    def flag(name: str, metavar: Any, text: str, **more: Any) -> None:
        group.add_argument(name, metavar=metavar, help=text, **more)

    group = parser.add_argument_group("which rows")
    flag("--start", "TIME", "start of the window (default: the first failure)")
    flag("--end", "TIME", "end of the window (default: the last time in the log)")
    repeated: dict[str, Any] = {"action": "append", "default": []}
    rules = {"type": _rule, **repeated}
    text = "leave out such rows, as for planned work; repeatable, * is any text"
    flag("--exclude", "COLUMN=VALUE", text, **rules)
    flag("--only", "COLUMN=VALUE", "keep only such rows; repeatable", **rules)
    text = "as --exclude, and take those rows' time out of the outages they overlap"
    flag("--subtract", "COLUMN=VALUE", text, **rules)
    text = "cut out a period in which no log was kept; repeatable"
    flag("--gap", ("START", "END"), text, dest="gaps", nargs=2, **repeated)
    flag("--max-duration", "TIME", "leave out the rows that last longer", type=float)
    text = "leave out and count the rows that cannot be read"
    group.add_argument("--skip-bad-rows", action="store_true", help=text)

    group = parser.add_argument_group("reading the file, where it does not show")
    flag("--machine-column", "NAME", "heading of the machine's name, or SITE+NAME")
    flag("--failed-column", "NAME", "heading of the failure time, or DATE+TIME for two")
    flag("--restored-column", "NAME", "heading of the restore time, likewise")
    flag("--duration-column", "NAME", "heading of durations, such as 90, 1:30 or 2h")
    flag("--duration-unit", "UNIT", "of plain durations: seconds, minutes, hours, days")
    flag("--row-duration", "TIME", "of every row: 1d if each is a day down")
    text = "heading of the time, if each row is a change of state"
    flag("--time-column", "NAME", text)
    flag("--state-column", "NAME", "heading of the state")
    flag("--down", "VALUE", "a state that means down; repeatable", action="append")
    flag("--work-column", "NAME", "heading of each outage's hands-on time")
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


def read(args: argparse.Namespace) -> "OutageLog":
    from repairq._words import flags_only
    from repairq.records.reader import read_outages

    # The flags are the arguments that follow the source.
    _, *names = inspect.signature(read_outages).parameters
    options = {name: getattr(args, name) for name in names}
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
    """The command again, with the options that the reader has tried on the file."""
    from repairq._words import flag, shell_word

    added = []
    for name, value in getattr(error, "options", {}).items():
        if isinstance(value, dict):
            value = [f"{column}={v}" for column in value for v in value[column]]
        for word in value if isinstance(value, list) else [value]:
            if word is not True and word.startswith("-"):
                added.append(f"{flag(name)}={word}")
            else:
                added += [flag(name)] if word is True else [flag(name), word]
    command = " ".join(map(shell_word, ["repairq", *args.argv, *added]))
    return f". Try: {command}" if added else ""
