"""A week of marked work: a class list, sheets, typed answers, marks and feedback."""

import re
from pathlib import Path

import pytest
from lecturer import NAME, assign, right_answers, rows
from playwright.sync_api import expect

from repairq.book.publish import catalogue
from repairq.cli import main

pytestmark = pytest.mark.slow

CLASS = """Student,ID,SIS User ID,SIS Login ID,Section
    Points Possible,,,,
"A, <b>Student</b>",101,S001,a1,Sec A
"B, Student",102,-S/2,b2,Sec A
"C, Student",103,S003,c3,Sec A
"""
PROBLEMS = f"{NAME} repair-must-wait repair-second-fitter"
FITS = "document.documentElement.scrollWidth <= innerWidth"


@pytest.fixture
def open_file(visit, tmp_path, monkeypatch):
    """Open a file from disk, at a phone's width, with nothing else within reach."""
    monkeypatch.chdir(tmp_path)

    def open_file(name):
        page = visit(f"{tmp_path.as_uri()}/", name)
        page.set_viewport_size({"width": 390, "height": 800})
        return page

    return open_file


def count_pages(page, size):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=size)))


def test_a_class_needs_no_other_system(open_file):
    assert assign(CLASS, "--title", "Week 5", what=PROBLEMS) == 0
    a, b, _ = ([float(x) for x in own] for own in right_answers().values())
    sheets = list(dict.fromkeys(row["sheet"] for row in rows("out/key.csv")))
    hostile = '=1+1,"<img src=x>'
    typed = [
        [
            f"L = {a[0]:.4} presses".replace(".", ","),
            f"{a[1]:.2%}",
            f"£{24 * a[2]:,.2f} a day",
        ],
        [f"{2 * b[0]:.4}", "", hostile],
    ]
    for number, (sheet, texts) in enumerate(zip(sheets, typed, strict=False)):
        page = open_file(f"out/{sheet}")
        for field, text in zip(page.locator("input").all(), texts, strict=True):
            field.fill(text)
        if not number:
            page.reload()
        with page.expect_download() as saving:
            page.get_by_role("button", name="Save my answers").click()
        saving.value.save_as(Path("handed-in", saving.value.suggested_filename))
        said = ["3 of 3 answers", "the 1 that cannot be marked"][number]
        expect(page.locator("footer")).to_contain_text(said)
        assert page.evaluate(FITS)
    assert '"=' not in "".join(
        p.read_text("utf-8") for p in Path("handed-in").iterdir()
    )

    options = ["-o", "marks.csv", "--feedback", "back", "--deadline", "2999-01-01"]
    assert main(["mark", "out", "handed-in", *options]) == 0
    assert [list(row.values())[4:7] for row in rows("marks.csv")] == [
        ["right"] * 3,
        ["wrong", "no answer", "unreadable"],
        ["no answer"] * 3,
    ]
    assert [row["answer"] for row in rows("marks-to-check.csv")] == [f"'{hostile}"]
    assert main(["mark", "out", "handed-in/answers-S001.csv", "-o", "one.csv"]) == 0
    assert [row["score"] for row in rows("one.csv")] == ["3", "0", "0"]

    page = open_file("back/S001.html")
    expect(page.locator("header")).to_contain_text(
        "A, <b>Student</b>, student S001. You have 3"
    )
    page = open_file(sheets[1].replace("sheets", "back"))
    for text in (
        hostile,
        f"The right answer: {b[0]:.4}",
        "the four states get the weights",
    ):
        expect(page.locator("body")).to_contain_text(text)
    assert "S001" not in page.content() and page.locator("math").count() > 5
    assert page.evaluate(FITS) and count_pages(page, "A4") <= 2


def test_every_problem_fits_a_phone_and_an_exams_page(open_file):
    chapters = " ".join(chapter.name for chapter in catalogue.chapters())
    assert assign("student\na1\nb2\n", "--exam", what=chapters) == 0
    count = len(right_answers()["a1"])
    page = open_file("out/exam.html")
    pages = 2 * (count + 1 + (count + 1) % 2)
    assert [count_pages(page, size) for size in ("A4", "Letter")] == [pages, pages]

    Path("none.csv").write_text("student,Q1\n")
    assert main(["mark", "out", "none.csv", "-o", "m.csv", "--feedback", "back"]) == 0
    page = open_file("back/a1.html")
    assert page.evaluate(FITS)
    assert not re.search(r"\\[a-z]|\$", page.locator("body").inner_text())
