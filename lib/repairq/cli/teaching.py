"""The commands for marked work: `assign` and `mark`."""

import argparse
import math
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from repairq.book.publish.delivery import InTheWay, write_all

# An exam is warned of a problem that one guess answers with more than this chance,
# or that has fewer than ten answers.
_GUESSABLE = 0.2
# The digests of what `mark` wrote for a set of sheets, and may therefore replace.
_RECEIPT = ".repairq-marks"


def add_commands(commands: Any) -> None:
    summary = "write each student a sheet of problems with their own numbers"
    assign = commands.add_parser("assign", help=summary, description=summary)
    assign.set_defaults(command=_assign)
    assign.add_argument(
        "chapters",
        nargs="+",
        metavar="CHAPTER",
        help="a chapter, a range such as 1-3, a problem's name, or your own .py file",
    )
    assign.add_argument(
        "--secret",
        required=True,
        metavar="TEXT",
        help="decides the numbers: the same secret gives the same sheets",
    )
    either = assign.add_mutually_exclusive_group(required=True)
    either.add_argument(
        "--roster", type=Path, metavar="FILE", help="the class list, as CSV or xlsx"
    )
    either.add_argument(
        "--moodle", type=Path, metavar="FILE", help="write Moodle XML instead of sheets"
    )
    assign.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="the folder for sheets and key"
    )
    assign.add_argument(
        "--variants",
        type=int,
        metavar="N",
        help="of each problem in Moodle (default: 10)",
    )
    assign.add_argument(
        "--exam", action="store_true", help="write papers to print, with room to work"
    )
    assign.add_argument("--title", default="", metavar="TEXT", help="heads each sheet")
    assign.add_argument(
        "--time", default="", metavar="TEXT", help='the time allowed, such as "2 hours"'
    )
    assign.add_argument(
        "--points", metavar="LIST", help="for each problem, as 5,10,15, or one for all"
    )

    summary = "mark answers against the key to their sheets, and write feedback"
    mark = commands.add_parser("mark", help=summary, description=summary)
    mark.set_defaults(command=_mark)
    mark.add_argument("folder", type=Path, metavar="DIR", help="what `assign` wrote")
    mark.add_argument(
        "answers",
        type=Path,
        metavar="ANSWERS",
        help="a CSV or xlsx export, or a folder or zip of files saved from the sheets",
    )
    mark.add_argument(
        "more", nargs="*", default=[], type=Path, metavar="MORE", help="further answers"
    )
    mark.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FILE",
        help="the marks, as .csv or .xlsx",
    )
    mark.add_argument(
        "--feedback", type=Path, metavar="FOLDER", help="write a page for each student"
    )
    for system in ("Moodle", "Canvas"):
        wanted = f"also write a CSV file for {system}'s gradebook to import"
        mark.add_argument(f"--{system.lower()}", type=Path, metavar="FILE", help=wanted)
    mark.add_argument(
        "--keep", choices=("first", "last"), help="which counts, of answers that differ"
    )
    mark.add_argument(
        "--deadline", metavar="TIME", help='such as "2027-01-15 17:00+01:00"'
    )
    mark.add_argument(
        "--time-column", metavar="NAME", help="heading of the times of handing in"
    )
    order = mark.add_mutually_exclusive_group()
    for first, date in (("day", "1 May"), ("month", "5 January")):
        order.add_argument(
            f"--{first}-first",
            dest="day_first",
            action="store_const",
            const=first == "day",
            help=f"1/5/2027 is {date}",
        )
    for parser in (assign, mark):
        parser.add_argument(
            "--student-column", metavar="NAME", help="heading of the students' ids"
        )
        parser.add_argument(
            "--encoding", metavar="NAME", help="if not Unicode (default: cp1252)"
        )


def _require_book_extra(command: str) -> None:
    if not all(map(find_spec, ("latex2mathml", "mdit_py_plugins", "IPython"))):
        raise ValueError(
            f"`repairq {command}` needs the extra [book]: install repairq again with "
            'it, as in pip install ".[book]" from a checkout'
        )


def _points(text: str | None, count: int) -> Sequence[float | None]:
    if text is None:
        return [None] * count
    try:
        points = [float(part) for part in text.split(",")]
    except ValueError:
        points = []
    if len(points) not in (1, count) or not all(0 < p < math.inf for p in points):
        raise ValueError(
            f"--points takes one positive number, or {count} with commas between "
            f"them, got {text!r}"
        )
    return points * (count // len(points))


def _assign(args: argparse.Namespace) -> int:
    _require_book_extra("assign")
    if not args.secret.strip():
        raise ValueError(
            "--secret is empty; choose a phrase that students cannot guess"
        )
    from repairq._words import flag, plural

    for name in ("output", "student_column", "exam", "title", "time", "points"):
        if args.moodle and getattr(args, name):
            raise ValueError(f"{flag(name)} goes with --roster, not with --moodle")
    if args.roster and (args.variants is not None or not args.output):
        raise ValueError("--roster needs -o DIR, and takes no --variants")
    if args.variants is not None and args.variants < 1:
        raise ValueError(f"--variants must be 1 or more, got {args.variants}")

    from repairq.book.teaching import moodle, problems, roster, sheets
    from repairq.book.teaching.solutions import Solutions

    sources = problems.choose(args.chapters)
    if args.moodle:
        count = moodle.export(sources, args.variants or 10, args.secret, args.moodle)
        print(f"Wrote {plural(count, 'question')} to {args.moodle}.")
        return 0
    points = dict(zip(sources, _points(args.points, len(sources)), strict=True))
    old_key = sheets.earlier_key(args.output)
    students, notes = roster.read_roster(
        args.roster, args.student_column, args.encoding, old_key
    )
    if not args.encoding and (odd := roster.doubtful_name(args.roster, students)):
        print(
            f"repairq: note: {args.roster} was read as Windows-1252. "
            f"If {odd!r} looks wrong, give --encoding.",
            file=sys.stderr,
        )
    heading = Solutions(args.title, args.time, args.exam)
    notes += sheets.assign(points, students, args.secret, heading, args.output, old_key)
    print(*notes, sep="\n")
    for source in sources if args.exam else ():
        distinct, chance = source.spread(120)
        if chance > _GUESSABLE or distinct < 10:
            print(
                f"repairq: warning: {source.name} has few distinct answers for an "
                f"exam: {distinct} in 120 draws, and one guess is right for "
                f"{chance:.0%} of them.",
                file=sys.stderr,
            )
    return 0


def _mark(args: argparse.Namespace) -> int:
    if args.feedback:
        _require_book_extra("mark --feedback")
    from repairq._words import plural
    from repairq.book.teaching import key, marking, matching, results, solutions
    from repairq.book.teaching.overrides import OVERRIDES, overridden
    from repairq.book.teaching.submissions import Submissions

    folder, output = args.folder, args.output
    deadline = None if args.deadline is None else marking.read_deadline(args.deadline)
    sheets = key.by_student(key.read_key(folder / key.KEY))
    matcher = matching.Matcher(sheets, solutions.read_solutions(folder))
    times = (args.time_column or "") if args.keep or deadline else None
    work = Submissions(matcher, args.student_column, args.encoding, times)
    work.read([args.answers, *args.more])
    marks = marking.mark_all(work, marking.Rules(args.keep, deadline, args.day_first))
    marks |= (overrides := overridden(folder / OVERRIDES, matcher, marks))
    title = matcher.solutions.title or folder.resolve().name
    found = results.Results(matcher, marks, marking.to_check(work, marks), title)

    wanted = [(output, found.table(output))]
    said = [f"Wrote the marks of {plural(len(sheets), 'student')} to {output}."]
    if overrides:
        said.append(f"Took {plural(len(overrides), 'row')} from {folder / OVERRIDES}.")
    for path, write in (
        (args.moodle, found.for_moodle),
        (args.canvas, found.for_canvas),
    ):
        if path:
            wanted.append((path, write()))
            said.append(f"Wrote {path}, for those who answered.")
    if args.feedback:
        wanted += [
            (args.feedback / key.file_name(s), found.feedback(s)) for s in sheets
        ]
        said.append(f"Wrote a page for each student to {args.feedback}.")
        if not matcher.solutions.problems:
            said.append(
                f"They lack solutions, as {folder} has no {solutions.SOLUTIONS}. To "
                "add it, run `assign` again as before; no sheet will change."
            )
    reports = list(dict.fromkeys(doubt.reason for doubt in found.doubts))
    to_check = output.parent / f"{output.stem}-to-check.csv"
    if reports or to_check.exists():
        wanted.append((to_check, found.check_list()))
    if reports:
        lines = plural(len(reports), "line")
        said.append(f"Look into the {lines} above, or in {to_check}.")
    if len({path.resolve() for path, _ in wanted}) < len(wanted):
        raise ValueError("two of the files to write have the same name")
    try:
        write_all(dict(wanted), folder / _RECEIPT)
    except InTheWay as error:
        raise ValueError(
            f"{error.path} exists already, and is not as `mark` left it for {folder}; "
            f"choose another name. Marks of your own go in {folder / OVERRIDES}"
        ) from None
    if present := len(found.present()):
        work.notes.append(f"Right answers, among the {present:,} who handed in:")
    print(*dict.fromkeys(work.notes), *found.shares(), sep="\n", flush=True)
    for report in reports:
        print(f"repairq: not scored: {report}", file=sys.stderr, flush=True)
    print(*said, sep="\n")
    return 0
