"""Every problem of the bank, in fifty variants."""

import re
from xml.etree import ElementTree

import pytest

from repairq.book.publish import catalogue
from repairq.book.sources import ROOT
from repairq.book.teaching import markup, problems
from repairq.book.teaching.answers import is_close, judge

FILES = sorted((ROOT / "course" / "problems").glob("*/*.py"))
# A simulation is no check here: the two routes must agree far inside any tolerance.
AGREEMENT = 1e-6


def accepts(problem, given):
    return is_close(given, problem.answer, problems.margin(problem))


@pytest.mark.parametrize("path", FILES, ids=lambda p: f"{p.parent.name}/{p.stem}")
def test_fifty_variants_are_well_posed_and_right(path):
    drawn = problems.Source(path).variants("tests", 50)
    assert len(drawn) == 50
    # The site shows these once, above all the variants.
    assert len({(p.title, p.level, p.unit, p.tolerance) for p in drawn}) == 1
    for p in drawn:
        assert p.answer > 0 and p.tolerance <= 0.02, p.question
        assert p.answer == pytest.approx(p.check(), rel=AGREEMENT), p.question
        assert p.tolerance or p.answer.is_integer(), p.question
        assert abs(p.mistake - p.answer) > 2 * problems.margin(p), p.question
        assert p.hint and p.mistake_note
        text = "\n\n".join((p.question, p.hint, p.solution, p.mistake_note))
        assert not re.search(
            r"\b(nan|inf|None|np\.\w+)\b|\d\.\d{9}|[\a\b\f\t\r]", text
        ), text
        (shown,) = re.findall(r"\*\*([\d.,]+)\*\*", p.solution)
        assert accepts(p, float(shown.replace(",", ""))), p.solution
        for form in (shown, f"{shown} {p.unit}", f"{shown}."):
            assert judge(form, p.answer, problems.margin(p), p.unit)[0] == "right", form
    # Copying a neighbour's answer must fail more often than not.
    assert max(sum(accepts(p, q.answer) for p in drawn) for q in drawn) < 25

    p = drawn[0]
    for text in (p.question, p.hint, p.solution, p.mistake_note):
        assert "$" not in markup.with_tex(text)
    page = ElementTree.fromstring(f"<div>{markup.with_mathml(p.question)}</div>")
    assert not re.search(r"[\\$]", "".join(page.itertext()))


@pytest.mark.parametrize("chapter", catalogue.chapters(), ids=lambda c: c.name)
def test_a_chapter_has_six_problems_from_drill_to_design(chapter):
    drawn = [source.variant("", "") for source in problems.of_chapter(chapter.name)]
    assert len(drawn) >= 6
    assert {p.level for p in drawn} == set(problems.LEVELS)
    assert 2 * sum(p.calculator for p in drawn) >= len(drawn)


def test_names_and_titles_are_unique_and_are_no_chapters():
    names = [path.stem for path in FILES]
    titles = {problems.Source(path).variant("", "").title for path in FILES}
    assert len(set(names)) == len(titles) == len(FILES)
    assert all(re.fullmatch(r"[a-z]+(-[a-z0-9]+)+", name) for name in names)
    assert not set(names) & {c.name.partition("-")[2] for c in catalogue.chapters()}


def test_a_drawn_one_at_the_start_of_a_line_begins_no_list():
    problem = problems.Problem(
        title="A leak",
        level="drill",
        calculator=True,
        question="It crashes at rate\n1. How soon?",
        hint="",
        solution="Two steps:\n1. Add.\n2. Invert.",
        answer=1,
    )
    assert "at rate 1. How soon?" in markup.with_tex(problem.question)
    assert markup.with_tex(problem.solution).count("<li>") == 2
