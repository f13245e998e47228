"""Re-run the chapters with many sets of parameters, and report what is wrong."""

import argparse
import json
import os
import sys
import tempfile
from concurrent.futures import Future, ThreadPoolExecutor
from fnmatch import fnmatch
from pathlib import Path

from tools.sweep import campaign
from tools.sweep.draws import ROOT, Values, draws
from tools.sweep.faults import as_text

from repairq.book.publish import catalogue

PAGES = ROOT / "_build" / "sweep"


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.sweep", description=__doc__)
    parser.add_argument("chapters", nargs="*", metavar="CHAPTER", help="default: all")
    parser.add_argument("--seed", type=int, default=0, help="of the draws (default: 0)")
    parser.add_argument(
        "--sets", nargs="+", default=["*"], metavar="NAME", help="such as 'mixed-*'"
    )
    parser.add_argument("--jobs", type=int, default=min(os.cpu_count() or 1, 8))
    parser.add_argument("--list", action="store_true", help="show the sets, and stop")
    return parser.parse_args()


def _run(
    chapter: catalogue.Chapter,
    name: str,
    values: Values,
    book: Future | None,
    audits: Path,
) -> campaign.Outcome:
    cells = book.result().cells if book else []
    outcome = campaign.attempt(chapter, name, values, cells, audits)
    notes = [f"refused: {text}" for text in outcome.refusals] + outcome.faults
    report = f"{'FAIL' if outcome.faults else 'pass'} {chapter.name} {name}"
    details = "".join(f"\n    {line}" for line in [json.dumps(values), *notes])
    print(report + (details if notes else ""), flush=True)
    page = PAGES / chapter.name / f"{name}.txt"
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(f"{report}{details}\n\n{as_text(outcome.cells)}", encoding="utf-8")
    if book:
        outcome.cells = []
    return outcome


def main() -> int:
    args = _arguments()
    try:
        chapters = [*map(catalogue.find, args.chapters)] or catalogue.chapters()
    except ValueError as error:
        sys.exit(str(error))
    chosen = [
        (chapter, name, values)
        for chapter in chapters
        for name, values in draws(chapter, args.seed).items()
        if name == "defaults" or any(fnmatch(name, wanted) for wanted in args.sets)
    ]
    if args.list:
        for chapter, name, values in chosen:
            print(chapter.name, name, json.dumps(values))
        return 0
    jobs, books = [], {}
    with tempfile.TemporaryDirectory() as audits, ThreadPoolExecutor(args.jobs) as pool:
        for chapter, name, values in sorted(chosen, key=lambda c: c[1] != "defaults"):
            book = books.get(chapter.name)
            jobs.append(pool.submit(_run, chapter, name, values, book, Path(audits)))
            books.setdefault(chapter.name, jobs[-1])
        try:
            outcomes = [job.result() for job in jobs]
        finally:
            pool.shutdown(cancel_futures=True)
    failed = sum(bool(outcome.faults) for outcome in outcomes)
    refused = sum(bool(outcome.refusals) for outcome in outcomes)
    print(
        f"{len(outcomes)} sets: {failed} failed, and {refused} were refused with "
        f"advice that was then tried. The pages are in {PAGES}, as text."
    )
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
