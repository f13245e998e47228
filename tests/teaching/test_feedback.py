"""The page that each student gets back."""

import re
import shutil
from pathlib import Path

from lecturer import NAME, Page, assign, contents, mark, try_mark

from repairq.book.sources import ROOT
from repairq.book.teaching import problems
from repairq.book.teaching.key import file_name


def drawn(student):
    return problems.choose([NAME])[0].variant("s", student)


def shown(problem):
    return re.search(r"\*\*(.*?)\*\*", problem.solution)[1]


def test_a_page_has_the_students_own_work_and_nothing_of_anothers():
    assign()
    a, b = drawn("007"), drawn("7")
    table = f"student,Q1\n007,{a.mistake:.4}\n7,{b.answer:.5}\n7,{b.answer:.5}\nx,987\n"
    mark(table, "--feedback", "back", folder="out")
    assert set(contents("back")) == {"007.html", "7.html", "s3.html"}
    page = Page("back/007.html")
    for text in (
        " ".join(a.question.split()),
        f"Your answer: {a.mistake:.4}",
        a.mistake_note,
    ):
        assert text in page.text
    assert f"The right answer: {a.answer:.4} presses" in page.text
    assert f"on average {shown(a)} presses" in page.text and "0 of 1 point" in page.text
    assert not re.search(f"Student [BC]|{shown(b)}|987", page.text)
    assert "script" not in page.tags and not {"src", "href"} & page.attributes
    assert "Right: 1 of 1" in Page("back/7.html").text
    assert b.mistake_note not in Page("back/7.html").text
    assert "No answer" in Page("back/s3.html").text


def test_a_students_text_stays_text():
    text = "<img src=x> $x$ **b** {{ 7*7 }}"
    assign(f"student,name\n../a,{text}\nb,B\n", "--title", text)
    Path("out/overrides.csv").write_text(f"student,question,mark,comment\nb,1,1,{text}")
    mark(f"student,Q1\n../a,{text}\nb,=1+1\n", "--feedback", "back", folder="out")
    for name, count in ((file_name("../a"), 3), ("b.html", 2)):
        page = Page(f"back/{name}")
        assert page.text.count(text) == count and "img" not in page.tags


def test_feedback_needs_neither_the_problems_file_nor_the_sheets():
    shutil.copy(ROOT / "course/problems/01-repair-model" / f"{NAME}.py", "mine.py")
    assign(what="mine.py")
    Path("mine.py").unlink()
    shutil.rmtree("out/sheets")
    mark("student,Q1\n7,1\n", "--feedback", "back", folder="out")
    assert "the four states get the weights" in Page("back/7.html").text


def test_a_released_key_gives_the_right_value_and_says_why_there_is_no_more(capsys):
    mark("student,share,wait\n007,0.3,1250\n", "--feedback", "back")
    text = Page("back/007.html").text
    assert "The right answer: 1250 hours" in text and "Your answer: 0.3" in text
    assert text.count("no worked solution here, because the key") == 2
    assert "run `assign` again" in capsys.readouterr().out


def test_no_solution_is_shown_that_leads_to_another_answer_than_the_keys():
    assign()
    key = Path("out/key.csv").read_text("utf-8").replace(repr(drawn("7").answer), "2.5")
    Path("out/key.csv").write_text(key, "utf-8")
    mark("student,Q1\n7,2.5\n", "--feedback", "back", folder="out")
    text = Page("back/7.html").text
    assert "Right: 1" in text and "was changed" in text and "weights" not in text


def test_feedback_is_written_again_but_never_over_the_sheets():
    assign()
    for answer in ("1", "2"):
        mark(f"student,Q1\n7,{answer}\n", "--feedback", "back", folder="out")
        assert f"Your answer: {answer}" in Page("back/7.html").text
    before = contents("out")
    assert try_mark("student,Q1\n7,1\n", "--feedback", "out/sheets", folder="out") == 1
    assert contents("out") == before


def test_a_page_has_a_comment_with_no_mark_and_never_quotes_stray_cells():
    Path("set/overrides.csv").write_text("student,question,mark,comment\n8,1,,See me\n")
    mark("student,share\n8,0.5,007,0.123\n", "--feedback", "back")
    text = Page("back/8.html").text
    assert "Not scored" in text and "See me" in text and "0.123" not in text
