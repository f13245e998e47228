"""The problems as they stand on the site: each chapter's, and the sample exam."""

import tomllib

from repairq.book.sources import ROOT
from repairq.book.teaching import markup, problems, sheets
from repairq.book.teaching.roster import Student
from repairq.book.teaching.solutions import Solutions

#: The site's numbers are public. A lecturer's own secret gives others.
_PUBLIC = "practice"
_VARIANTS = 12


def on_site(chapter: str) -> dict[str, list[problems.Problem]]:
    """Each problem's variants by its name, in the order in which the page has them."""
    return {
        s.name: s.variants(_PUBLIC, _VARIANTS) for s in problems.of_chapter(chapter)
    }


def as_html(chapter: str) -> str:
    """The problems with their variants, which `_static/problems.js` brings to life."""
    return markup.render("practice.html", bank=on_site(chapter).items())


def sample_exam() -> dict[str, bytes]:
    """The paper and its solutions, by the names of their files."""
    exam = tomllib.loads((ROOT / "course" / "sample-exam.toml").read_text("utf-8"))
    points = {s: exam["points"][s.name] for s in problems.choose(list(exam["points"]))}
    heading = Solutions(exam["title"], exam["time"], exam=True)
    key, work = sheets.draw(points, [Student("0000", "", {})], _PUBLIC, heading)
    items = [
        (e, None, work.problems["0000"][e.question], False, True) for e in key["0000"]
    ]
    solutions = markup.render(
        "feedback.html",
        title=work.title,
        items=items,
        order=[*exam["points"]],
        score=None,
    )
    return {
        "sample-exam.html": sheets.as_page([key["0000"]], work),
        "sample-exam-solutions.html": solutions.encode(),
    }
