"""`repairq assign`: sheets, exams and Moodle questions."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lecturer import CLASS, NAME, Page, assign, contents, mark, right_answers, rows

from repairq.book.sources import ROOT
from repairq.book.teaching import markup, practice, problems
from repairq.book.teaching.key import file_name
from repairq.cli import main


def test_a_sheet_stands_alone_and_gives_nothing_away():
    assign(secret="unguessed phrase")
    problem = problems.choose([NAME])[0].variant("unguessed phrase", "007")
    sheet = Path("out/sheets/007.html").read_text(encoding="utf-8")
    assert problem.question[:60] in sheet and NAME in sheet
    for absent in (
        f"{problem.answer:.4}",
        "unguessed",
        "Balance",
        "src=",
        "href=",
    ):
        assert absent not in sheet
    assert not any(b"unguessed" in content for content in contents("out").values())


def test_the_secret_fixes_the_sheets_and_a_new_student_changes_no_other():
    assign()
    before = contents("out")
    assign(folder="again")
    assert contents("again") == before
    assign(folder="other", secret="t")
    assert contents("other")["key.csv"] != before["key.csv"]
    assert assign(CLASS.replace("007", "new,Student D\n007")) == 0
    after = contents("out")
    assert {name for name in after if after[name] != before.get(name)} == {
        "key.csv",
        "solutions.json",
        "sheets/new.html",
    }


def test_the_draws_never_change_between_versions():
    Path("own.py").write_text(
        "from repairq.book import Problem\n"
        "def draw(pick):\n"
        "    return Problem(title='t', level='drill', calculator=True, question='q',\n"
        "                   hint='h', solution='s', answer=pick(range(10**6)))\n"
    )
    assert assign(what="own.py") == 0
    # The keyed hash of this student's first pick modulo a million, from OpenSSL.
    assert float(rows("out/key.csv")[0]["answer"]) == 516065


@pytest.mark.parametrize("change", ["secret", "problem", "sheet", "key", "foreign"])
def test_nothing_of_the_lecturers_is_overwritten(change, capsys):
    assign()
    edits = {"sheet": "sheets/7.html", "key": "key.csv"}
    if change in edits:
        with open(f"out/{edits[change]}", "a") as file:
            file.write("\n")
    if change == "foreign":
        Path("out/key.csv").write_text("my own notes")
    before = contents("out")
    status = assign(
        "student,name\ns4,Student D\n",
        *["--title", "New"] * (change == "sheet"),
        secret="t" if change == "secret" else "s",
        what="repair-must-wait" if change == "problem" else NAME,
    )
    assert status == 1 and contents("out") == before
    assert capsys.readouterr().err.count("\n") == 1


def test_a_name_stays_text_in_a_page_a_file_name_and_a_spreadsheet():
    people = {
        "../x": "<img src=x>",
        "=1+1": "=SUM(A1)",
        "CON": "@x",
        "'q": "{{ 7*7 }} Ünï",
    }
    assign("student,name\n" + "".join(f"{k},{v}\n" for k, v in people.items()))
    key = rows("out/key.csv")
    for row, name in zip(key, people.values(), strict=True):
        assert Path(row["sheet"]).parent == Path("sheets")
        page = Page(Path("out", row["sheet"]))
        assert name in page.text and "img" not in page.tags
    lines = [
        f"{who},{NAME},{row['answer']}" for who, row in zip(people, key, strict=True)
    ]
    marks = mark("\n".join(["student,question,answer", *lines]), folder="out").values()
    assert [row["score"] for row in marks] == ["1"] * 4
    assert not [
        c for row in (*key, *marks) for c in row.values() if c.startswith(("=", "@"))
    ]


@given(st.lists(st.text(min_size=1), unique_by=str.lower))
def test_different_ids_get_different_safe_file_names(ids):
    names = [file_name(student) for student in ids]
    assert len({name.lower() for name in names}) == len(ids)
    assert all(Path(n).name == n and n.isascii() and len(n) < 70 for n in names)


def test_a_copied_problem_is_assigned_and_a_broken_one_is_named(capsys):
    shutil.copy(ROOT / "course/problems/01-repair-model" / f"{NAME}.py", "mine.py")
    assert assign(what="mine.py") == 0
    assert {row["question"] for row in rows("out/key.csv")} == {"mine"}
    Path("mine.py").write_text("def draw(pick):\n    return 1 / 0\n")
    assert assign(what="mine.py", folder="b") == 1
    assert "mine.py: ZeroDivisionError" in capsys.readouterr().err


def test_the_moodle_file_has_what_moodles_importer_reads():
    command = [
        "assign",
        "1",
        "--moodle",
        "new/quiz.xml",
        "--variants",
        "3",
        "--secret",
        "s",
    ]
    assert main(command) == 0
    assert Path("new/quiz.xml").read_bytes().startswith(b"<?xml")
    questions = iter(ElementTree.parse("new/quiz.xml").getroot())
    for source in problems.of_chapter("01-repair-model"):
        assert next(questions).findtext("category/text") == (
            f"top/Queues with Unreliable Machines/{source.name}"
        )
        for problem in source.variants("s", 3):
            question = next(questions)
            assert question.get("type") == "numerical" and question.findtext(
                "name/text"
            )
            # The importer wants HTML as text, and not as child elements.
            assert not [text for text in question.iter("text") if len(text)]
            assert question.findtext("questiontext/text").startswith("<p>")
            assert "$" not in question.findtext("generalfeedback/text")
            right, wrong = question.findall("answer")
            assert (right.get("fraction"), wrong.get("fraction")) == ("100", "0")
            assert float(right.findtext("text")) == pytest.approx(problem.answer)
            # Moodle's tolerance is absolute.
            margin = problem.tolerance * problem.answer
            assert float(right.findtext("tolerance")) == pytest.approx(margin)
    assert next(questions, None) is None
    assert main([*command[:-1], "another secret"]) == 1


def test_the_sample_exam_is_the_sites_and_needs_only_a_calculator(capsys):
    page = (ROOT / "chapters" / "lecturers.md").read_text(encoding="utf-8")
    exam = page.partition("## A sample exam")[2]
    command = shlex.split(
        exam.split("```console")[1].split("```")[0].replace("\\\n", " ")
    )
    Path("class.csv").write_text(CLASS)
    assert main(command[2:]) == 0
    assert not capsys.readouterr().err
    listed = re.findall(r"^\| `(.+)` \|.* (\d+) \|$", exam, re.MULTILINE)
    listed = [(name, float(points)) for name, points in listed]
    assert [
        (r["question"], float(r["points"])) for r in rows("exam/key.csv")
    ] == 3 * listed
    site = tomllib.loads((ROOT / "course" / "sample-exam.toml").read_text("utf-8"))
    assert list(site["points"].items()) == listed
    assert all(s.variant("", "").calculator for s in problems.choose([*dict(listed)]))
    assert set(re.findall(r'href="\.\./(.*?)"', exam)) == set(practice.sample_exam())


@pytest.mark.parametrize(
    "roster", ["student,name\nS3,Student C\nlate,Student D\n", "student\nlate\n007\n"]
)
def test_a_joiner_and_a_leaver_change_no_ones_sheet(roster, capsys):
    both = f"{NAME} repair-must-wait"
    assign(CLASS, "--title", "Week 5", "--points", "2,3", what=both)
    with open("out/sheets/7.html", "a") as sheet:
        sheet.write("A note of the lecturer's")
    before, key = contents("out/sheets"), rows("out/key.csv")
    assert assign(roster, what=f"repair-must-wait {NAME}") == 0
    assert "still in the key: '" in capsys.readouterr().out
    after = contents("out/sheets")
    assert "Week 5" in after.pop("late.html").decode() and after == before
    assert rows("out/key.csv")[:6] == key
    late = [(row["question"], row["points"]) for row in rows("out/key.csv")[6:]]
    assert late == [(NAME, "2.0"), ("repair-must-wait", "3.0")]


def test_a_folder_of_the_last_release_takes_a_late_student():
    assign()
    Path("out/solutions.json").unlink()
    Path("out/sheets/7.html").write_text("As the last release wrote it")
    before = contents("out")
    assert assign(CLASS + "late,Student D\n") == 0
    after = contents("out")
    assert after["key.csv"].startswith(before.pop("key.csv"))
    assert before.items() < after.items() and "solutions.json" in after


@pytest.mark.parametrize("query", ["1-3", "1..3", "1,2,3", "01-02,3"])
def test_a_range_means_its_chapters(query):
    names = [source.name for source in problems.choose([query])]
    assert names == [source.name for source in problems.choose(["1", "2", "3"])]


def test_an_exam_has_its_heading_and_points_and_no_help(capsys):
    options = ["--exam", "--title", "<i>Finals</i>", "--time", "95 minutes"]
    assert (
        assign(CLASS, *options, "--points", "4,6.5", what=f"{NAME} spares-first-gap")
        == 0
    )
    assert not capsys.readouterr().err
    paper = Page("out/exam.html")
    for text in ("<i>Finals</i>", "95 minutes", "(4 points)", "(6.5 points)", "10.5"):
        assert paper.text.count(text) == 3
    assert not re.search("Balance|moderate|repair-three|Three presses,", paper.text)
    assert not {"script", "input", "i"} & paper.tags
    assert "Student A" not in Page("out/sheets/7.html").text
    row = mark(f"student,Q1,Q2\n7,0,{right_answers()['7'][1]}\n", folder="out")["7"]
    assert (row["score"], row["out_of"]) == ("6.5", "10.5")


@pytest.mark.parametrize("name", ["planning-last-spare", "standby-enough-units"])
def test_an_exam_warns_of_a_problem_that_can_be_guessed(name, capsys):
    assert assign(CLASS, "--exam", what=f"{NAME} {name}") == 0
    (warning,) = capsys.readouterr().err.splitlines()
    assert f"{name} has few distinct answers" in warning


@pytest.mark.parametrize("points", ["1,2", "0", "-1", "nan", "inf", "five", ""])
def test_points_must_fit_the_problems(points, capsys):
    assert assign(CLASS, f"--points={points}") == 1
    assert "--points takes" in capsys.readouterr().err


def test_every_problem_that_can_be_set_is_listed(capsys):
    assert main(["list", "--problems"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    for path in (ROOT / "course" / "problems").glob("*/*.py"):
        p = problems.Source(path).variant("", "")
        assert f"{path.stem} {problems.tag(p).replace(',', '')} {p.title}" in lines
    assert main(["list", "1", "--problems"]) == 0
    assert "downtime-" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "formulas"),
    [
        ("A spare costs $900, and a repair $70.", 0),
        ("It costs $900/$70, or $5-$10.", 0),
        ("It costs 900$ or 70$.", 0),
        (r"It costs $900 at the rate $\mu$, or $70 ($2\mu$).", 2),
        (r"Take $1/\mu$ and $2 + x$ for \$5.", 2),
    ],
)
def test_money_is_not_taken_for_maths(text, formulas):
    for html in (markup.with_tex(text), markup.with_mathml(text)):
        assert html.count('class="math inline"') == formulas
        assert html.count("$") == text.count("$") - 2 * formulas
        assert "\\$" not in html


def test_a_picture_in_ones_own_problem_travels_with_the_sheet(capsys):
    Path("own.py").write_text(
        "from repairq.book import Problem\n"
        "def draw(pick):\n"
        "    return Problem(title='t', level='drill', calculator=True, hint='h',\n"
        "                   question='![A hall](hall.png)', solution='s', answer=1)\n"
    )
    assert assign(what="own.py") == 1
    assert "hall.png" in capsys.readouterr().err
    Path("hall.png").write_bytes(b"abc")
    assert assign(what="own.py") == 0
    assert b'<img src="data:image/png;base64,YWJj"' in contents("out")["sheets/7.html"]


def test_a_list_that_has_lost_its_zeros_does_not_double_the_class(capsys):
    assign("student\n007\n008\n")
    assert assign("student\n7\n8\n9\n") == 1
    assert "drop the zeros" in capsys.readouterr().err
