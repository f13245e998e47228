"""The commands that work on the book: `list`, `run`, `build` and `course`."""

import argparse
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from repairq.book.publish import catalogue, course, parameters, startup


def add_commands(commands: Any) -> None:
    def add(name: str, command: Any, summary: str) -> argparse.ArgumentParser:
        parser = commands.add_parser(name, help=summary, description=summary)
        parser.set_defaults(command=command)
        return parser

    naming = "a chapter's number or name, such as 3, spares or 03-spares"
    lister = add("list", _list, "show the chapters, with parameters and defaults")
    lister.add_argument("chapter", nargs="?", metavar="CHAPTER", help=naming)
    lister.add_argument(
        "--problems",
        action="store_true",
        help="show the problems that `assign` can set",
    )

    runner = add("run", _run, "re-run a chapter with your own numbers")
    runner.add_argument("chapter", metavar="CHAPTER", help=naming)
    runner.add_argument(
        "-p",
        "--parameter",
        nargs="+",
        action=_Pairs,
        default=[],
        metavar=("NAME VALUE", "NAME VALUE"),
        help="set a parameter, to a value such as 40, 1%%, 36h, 3/day or 100,200,300",
    )
    runner.add_argument(
        "-f", "--file", type=Path, help="a YAML file of parameters, which -p overrides"
    )
    runner.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("repairq-output"),
        metavar="DIR",
        help="the folder for the notebook and its page (default: %(default)s)",
    )

    builder = add("build", _build, "execute every chapter and write the whole site")
    builder.add_argument("folder", type=Path, metavar="DIR")

    course = add("course", _write_course, "write the notebooks without their solutions")
    course.add_argument("folder", type=Path, metavar="DIR")
    course.add_argument("--solutions", action="store_true", help="keep them, folded")


class _Pairs(argparse.Action):
    def __call__(self, parser: Any, args: Any, values: Any, flag: Any = None) -> None:
        if len(values) % 2:
            parser.error(f"{flag} takes a name and a value, got: {' '.join(values)}")
        args.parameter = [*args.parameter, *zip(values[::2], values[1::2], strict=True)]


def _require_book_extra(command: str) -> None:
    modules = ("papermill", "ipykernel", "jupyter_book", "sphinx_exercise", "sympy")
    if not all(map(find_spec, modules)):
        raise ValueError(
            f"`repairq {command}` needs Jupyter, which comes with the extra [book]: "
            'install repairq again with it, as in pip install ".[book]" from a checkout'
        )


def _list(args: argparse.Namespace) -> int:
    chosen = [catalogue.find(args.chapter)] if args.chapter else catalogue.chapters()
    for chapter in chosen:
        print(f"{chapter.name}: {chapter.title}")
        print(*(_problems if args.problems else _parameters)(chapter), "", sep="\n")
    return 0


def _parameters(chapter: catalogue.Chapter) -> Iterator[str]:
    for name, parameter in chapter.parameters.items():
        setting = f"{name} = {parameter.default!r}"
        yield f"    {setting:<36} {parameter.comment}".rstrip()


def _problems(chapter: catalogue.Chapter) -> Iterator[str]:
    from repairq.book.teaching.problems import listing

    for path, facts in listing(chapter.name).items():
        tool = "calculator" if facts["calculator"] else "computer"
        yield f"    {path.stem:<27} {facts['level']:<9} {tool:<11} {facts['title']}"


def _run(args: argparse.Namespace) -> int:
    _require_book_extra("run")
    startup.collect_rarely()
    from repairq.book.publish import running

    chapter = catalogue.find(args.chapter)
    values = parameters.read_file(args.file) if args.file else {}
    values = parameters.resolve(chapter, values | dict(args.parameter))
    for path in running.run_chapter(chapter, values, args.output):
        print(path)
    return 0


def _build(args: argparse.Namespace) -> int:
    _require_book_extra("build")
    from repairq.book.publish import site

    print("Executing every chapter; this takes a few minutes.", file=sys.stderr)
    print(site.build_site(args.folder))
    return 0


def _write_course(args: argparse.Namespace) -> int:
    written, kept = course.write_course(args.folder, args.solutions)
    print(f"Wrote {len(written)} files to {args.folder}.")
    for path in kept:
        print(f"Kept {path}, which differs from the book's copy.")
    return 0
