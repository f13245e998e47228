"""A problem, the bank of them, and how a variant's numbers are drawn."""

import ast
import hmac
import itertools
import math
import re
import runpy
from base64 import b64encode
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from inspect import cleandoc
from pathlib import Path
from typing import Any

from repairq import _validate
from repairq.book.publish import catalogue
from repairq.book.sources import ROOT
from repairq.book.teaching.answers import is_close

LEVELS = ("drill", "moderate", "design")
# Markdown would start a list where a drawn 1 ends a sentence and opens a line.
_LAST_WORD = re.compile(r"(?<=[^:.\n])\n(?=1[.)] )")

#: What a problem's `draw` receives: `pick(options)` gives one of a list or a range.
Pick = Callable[[Sequence[Any]], Any]

_PICTURE = re.compile(r"(!\[[^\]]*\]\()(?!data:|https?:)([^)\s]+)")
_BANK = ROOT / "course" / "problems"


@dataclass(frozen=True, kw_only=True)
class Problem:
    """One variant of a problem, as the function `draw(pick)` in its file returns it.

    The texts are Markdown, with maths between dollar signs.

    Parameters
    ----------
    title, question, hint, solution
        The story and its worked solution, in this variant's numbers.
    level
        `"drill"`, `"moderate"` or `"design"`.
    calculator
        Whether a pocket calculator is enough.
    answer, unit
        One number. A share is a fraction of one, with no unit.
    tolerance
        How far an answer may be out, as a share of the right one. Zero suits a count.
    mistake, mistake_note
        What the usual mistake gives, and what to tell a student who makes it.
    check
        A function that finds the answer by another route. Only tests call it.
    """

    title: str
    level: str
    calculator: bool
    question: str
    answer: float
    hint: str
    solution: str
    unit: str = ""
    tolerance: float = 0.01
    mistake: float | None = None
    mistake_note: str = ""
    check: Callable[[], float] | None = None

    def __post_init__(self) -> None:
        _validate.choice("level", self.level, LEVELS)
        _validate.check_fields(self, tolerance=_validate.non_negative)
        if not math.isfinite(self.answer):
            raise ValueError(f"answer must be a finite number, got {self.answer!r}")
        # NumPy's numbers become Python's, which can be stored.
        for name, kind in (("answer", float), ("mistake", float), ("calculator", bool)):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, kind(value))
        for name in ("question", "hint", "solution", "mistake_note"):
            text = _LAST_WORD.sub(" ", cleandoc(getattr(self, name)))
            object.__setattr__(self, name, text)


def margin(problem: Problem) -> float:
    """The tolerance in the answer's own unit."""
    return problem.tolerance * abs(problem.answer)


def tag(problem: Problem) -> str:
    """The problem's level and the tool that it needs, in a few words."""
    return f"{problem.level}, {'calculator' if problem.calculator else 'computer'}"


def precision(problem: Problem) -> str:
    """What a student is told about how close an answer must be."""
    return f"to within {100 * problem.tolerance:g}%" if problem.tolerance else "exactly"


class Source:
    """A problem's file. Its name, less `.py`, names the problem on sheets and keys."""

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.stem
        if not path.is_file():
            raise ValueError(f"there is no file {path}")
        self._draw = self._guarded(lambda: runpy.run_path(str(path))["draw"])

    def _guarded(self, work: Callable[[], Any]) -> Any:
        try:
            return work()
        except Exception as error:
            raise ValueError(f"{self.path}: {type(error).__name__}: {error}") from error

    def variant(self, secret: str, owner: str) -> Problem:
        """The variant for one student. It depends on the two texts and on no one else.

        Each pick is a keyed hash, so the numbers are the same with any version of
        Python or NumPy, and one sheet tells nothing about another.
        """
        turns = itertools.count()

        def pick(options: Sequence[Any]) -> Any:
            message = f"{self.name}\0{owner}\0{next(turns)}".encode()
            digest = hmac.digest(secret.encode(), message, "sha256")
            return options[int.from_bytes(digest) % len(options)]

        problem = self._guarded(lambda: self._draw(pick))
        if not isinstance(problem, Problem):
            raise ValueError(f"{self.path}: draw must return a Problem")
        pictured = {
            name: self._guarded(partial(_PICTURE.sub, self._embedded, text))
            for name in ("question", "hint", "solution")
            if _PICTURE.search(text := getattr(problem, name))
        }
        return replace(problem, **pictured) if pictured else problem

    def _embedded(self, link: re.Match[str]) -> str:
        """A picture beside the problem's file, written into the text that shows it."""
        path = self.path.parent / link[2]
        kind = path.suffix[1:].lower().replace("jpg", "jpeg")
        _validate.choice("a picture's type", kind, ("png", "jpeg", "gif", "webp"))
        return (
            f"{link[1]}data:image/{kind};base64,{b64encode(path.read_bytes()).decode()}"
        )

    def variants(self, secret: str, count: int) -> list[Problem]:
        """Up to `count` variants, no two alike."""
        found: dict[str, Problem] = {}
        for attempt in range(20 * count):
            problem = self.variant(secret, f"\0{attempt}")
            found.setdefault(problem.question, problem)
            if len(found) == count:
                break
        return list(found.values())

    def spread(self, draws: int) -> tuple[int, float]:
        """The distinct answers among so many draws, and the best guess's chance."""
        drawn = [self.variant("", f"\0{turn}") for turn in range(draws)]
        guesses = {float(f"{problem.answer:.9g}") for problem in drawn}
        hits = (sum(is_close(g, p.answer, margin(p)) for p in drawn) for g in guesses)
        return len(guesses), max(hits) / draws


def listing(chapter: str) -> dict[Path, dict[str, Any]]:
    """The title, level and tool of a chapter's problems, the easiest first.

    They are read from the files and not run, which the light install could not do.
    """
    found = {
        path: {
            node.arg: node.value.value
            for node in ast.walk(ast.parse(path.read_bytes()))
            if isinstance(node, ast.keyword) and isinstance(node.value, ast.Constant)
            if node.arg in ("title", "level", "calculator")
        }
        for path in sorted((_BANK / chapter).glob("*.py"))
    }
    for path, facts in found.items():
        if len(facts) < 3:
            found[path] = vars(Source(path).variant("", ""))

    def difficulty(path: Path) -> tuple[int, bool]:
        return LEVELS.index(found[path]["level"]), not found[path]["calculator"]

    return {path: found[path] for path in sorted(found, key=difficulty)}


def of_chapter(name: str) -> list[Source]:
    """A chapter's problems, the easiest first."""
    return [Source(path) for path in listing(name)]


def choose(queries: Sequence[str]) -> list[Source]:
    """The problems meant by chapters, by problems' names, and by files of one's own."""
    bank = {path.stem: path for path in _BANK.glob("*/*.py")}
    chosen: dict[str, Source] = {}
    for query in queries:
        if query.endswith(".py") or query in bank:
            sources = [Source(bank.get(query) or Path(query))]
        elif "," in query:
            sources = choose(
                [part.strip() for part in query.split(",") if part.strip()]
            )
        elif span := re.fullmatch(r"(\d\d?)(?:-|–|\.\.)(\d\d?)", query):
            first, last = sorted(map(int, span.groups()))
            sources = choose([str(number) for number in range(first, last + 1)])
        else:
            try:
                sources = of_chapter(catalogue.find(query).name)
            except ValueError:
                if close := get_close_matches(query, bank, n=1, cutoff=0.8):
                    hint = f"there is no problem {query!r}; did you mean {close[0]}?"
                    raise ValueError(hint) from None
                raise
        for source in sources:
            if chosen.setdefault(source.name, source).path != source.path:
                raise ValueError(f"two problems are named {source.name}; rename one")
    if not chosen:
        raise ValueError("no problem was named; see `repairq list --problems`")
    return list(chosen.values())
