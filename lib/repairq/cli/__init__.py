"""The `repairq` command."""

import argparse
import io
import sys
from collections.abc import Sequence

from repairq import __version__
from repairq.book.publish import startup
from repairq.cli import chapters, plan, teaching


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="repairq",
        description="Plan a crew and spares from a log; re-run or teach the book.",
    )
    parser.add_argument("--version", action="version", version=f"repairq {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    summary = "recommend a crew and a stock of spares from an outage log"
    planner = commands.add_parser("plan", help=summary, description=summary)
    plan.add_arguments(planner)
    planner.set_defaults(command=plan.run)
    chapters.add_commands(commands)
    teaching.add_commands(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. A fault in the user's input gives one line and status 1."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console or a pipe may lack the letters of a name.
        sys.stdout.reconfigure(errors="backslashreplace")
    args = _parser().parse_args(argv)
    args.argv = sys.argv[1:] if argv is None else list(argv)
    try:
        with startup.tidy_if_terminated():
            return args.command(args)
    except BrokenPipeError:
        return 1
    except (ValueError, OSError) as error:
        print("repairq: error:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("repairq: interrupted", file=sys.stderr)
        return 130
