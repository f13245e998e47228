"""`repairq mark`: which answer counts, and what the lecturer must look at."""

import json
import shutil
from pathlib import Path

import openpyxl
import pytest
from lecturer import (
    KEY,
    NAME,
    assign,
    contents,
    mark,
    right_answers,
    rows,
    scores,
    try_mark,
)

from repairq.book.teaching import problems
from repairq.cli import main


def test_the_keys_own_answers_earn_full_marks_and_a_neighbours_do_not():
    assert assign(what="1") == 0
    key = rows("out/key.csv")
    lines = [
        f"{r['student']},{r['question']},{r['answer']}"
        for r in key
        if r["student"] != "7"
    ]
    lines += [f"7,{r['question']},{r['answer']}" for r in key if r["student"] == "007"]
    shutil.rmtree("out/sheets")
    marks = mark("\n".join(["student,question,answer", *lines]), folder="out")
    count = len(problems.of_chapter("01-repair-model"))
    assert [(m["score"], m["out_of"]) for m in (marks["007"], marks["s3"])] == 2 * [
        (str(count),) * 2
    ]
    assert int(marks["7"]["score"]) <= count / 2


@pytest.mark.parametrize(
    "answers",
    [
        'student,question,answer\n007,share,"0,25"\n007,wait,1262.5\n'
        "8,share,51%\n8,wait,4 hours",
        "Answer;Question;Student\n1/4;Share;007\n1,25e3;wait;007\n0,51;share;8\n4;wait;8",
        "Time,Student,share,wait\n9:00,007,25%,1240\n9:01,8,0.51,4\n",
    ],
)
def test_answers_are_marked_to_their_tolerance(answers, capsys):
    marks = mark(answers)
    assert [(m["score"], m["out_of"]) for m in marks.values()] == [
        ("2", "2"),
        ("1", "2"),
    ]
    assert (marks["8"]["share"], marks["8"]["wait"]) == ("wrong", "right")
    assert not capsys.readouterr().err


def test_a_workbook_of_answers_is_marked():
    book = openpyxl.Workbook()
    for row in (["student", "share", "wait"], ["007", 0.25, 1250], [8, 0.5, None]):
        book.active.append(row)
    book.save("answers.xlsx")
    assert main(["mark", "set", "answers.xlsx", "-o", "marks.csv"]) == 0
    assert [row["score"] for row in rows("marks.csv")] == ["2", "1"]


@pytest.mark.parametrize(
    ("lines", "message", "verdict"),
    [
        (
            "7,share,0.25",
            "no student '7'; did a spreadsheet change '007'?",
            "no answer",
        ),
        ("007,shore,0.25", "no question 'shore'", "no answer"),
        ("007,share,0.25\n007,share,0.3", "'0.25' in row 2, '0.3' in row 3", "double"),
        ("007,share,a quarter", "'a quarter' for share in row 2", "unreadable"),
        ("007,share,0,25", "further cell: 25", "unreadable"),
        ("007,share,25", "only as a percentage", "unreadable"),
        (",share,0.25\n8,wait,4", "row 2: no student is named", "no answer"),
        ("007,3,0.25", "no question '3'", "no answer"),
    ],
)
def test_a_doubt_is_reported_and_never_scored(lines, message, verdict, capsys):
    row = mark(f"student,question,answer\n{lines}\n")["007"]
    assert (row["score"], row["share"]) == ("0", verdict)
    assert message in capsys.readouterr().err
    (listed,) = (r for r in rows("marks-to-check.csv") if message in r["reason"])
    assert lines.split(",")[2].partition("\n")[0] in listed["answer"]


@pytest.mark.parametrize("output", ["answers.csv", "set/key.csv"])
def test_marks_overwrite_nothing(output, capsys):
    Path("answers.csv").write_text("student,question,answer\n8,wait,4\n")
    before = contents(".")
    assert main(["mark", "set", "answers.csv", "-o", output]) == 1
    assert contents(".") == before
    assert "exists" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("key", "message"),
    [
        (KEY.replace(",1\n", ",3\n"), "format '3', and this repairq reads"),
        (KEY.splitlines()[0], "no answers"),
        (KEY.replace("0.0025", "x"), "row 2"),
        (KEY + KEY.splitlines()[1], "two answers"),
        ("student,question,answer\n8,wait,4\n", "no row of a key"),
    ],
)
def test_a_damaged_or_newer_key_is_refused(key, message, capsys):
    Path("set/key.csv").write_text(key)
    Path("answers.csv").write_text("student,question,answer\n8,wait,4\n")
    assert main(["mark", "set", "answers.csv", "-o", "marks.csv"]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("written", ["2041.0", "2,041", "2.041", "2 041", "２０４１"])
def test_an_id_formatted_as_a_number_finds_its_student(written):
    Path("set/key.csv").write_text(KEY.replace("\n8,", "\n2041,"))
    assert mark(f"student;share;wait\n{written};０．５;4\n")["2041"]["score"] == "2"


def test_an_id_that_fits_two_students_goes_to_neither(capsys):
    Path("set/key.csv").write_text(
        KEY.replace("\n8,", "\n2041,").replace("\n007,", "\n2.041,")
    )
    marks = mark("student;share;wait\n2 041;0.5;1250\n")
    assert [row["score"] for row in marks.values()] == ["0", "0"]
    assert "no student '2 041'" in capsys.readouterr().err


def test_a_point_that_may_mark_thousands_is_left_to_the_lecturer():
    marks = mark("student,share,wait\n007,0.25,1.250 hours\n8,0.5,1.250\n")
    assert (marks["007"]["wait"], marks["8"]["wait"]) == ("unreadable", "wrong")
    assert "marks thousands" in marks["007"]["to_check"]


def test_a_question_with_no_column_is_reported(capsys):
    assert mark("student,share,wiat\n8,0.5,4\n")["8"]["score"] == "1"
    assert "no row gives an answer to 'wait'" in capsys.readouterr().err


@pytest.mark.parametrize(
    "headings",
    [
        *("Q1,Q2", "1,2", "q 1,Q 02", "Question 1,Question 2", "1. A chance,2) A time"),
        *(
            "Answer to share,Answer to WAIT",
            "Q2 (share),Q1 (wait)",
            "Answer 1,Answer 2",
        ),
    ],
)
def test_a_question_goes_by_its_name_or_its_number(headings, capsys):
    assert scores(mark(f"student,{headings}\n007,0.25,1250\n")) == {"007": 2, "8": 0}
    said = capsys.readouterr()
    assert ("numbers on the sheet" in said.out) != ("share" in headings)
    assert not said.err


def test_an_id_in_another_case_and_a_number_in_a_long_table_are_found(capsys):
    Path("set/key.csv").write_text(KEY.replace("\n8,", "\ns1001,"))
    assert (
        mark("student,question,answer\nS1001,1,.5\ns1001,Q2,4\n")["s1001"]["score"]
        == "2"
    )
    assert "'1' is share, 'Q2' is wait" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("student,Q1,Q2,Q3\n8,8,0.5,4", "beyond the sheet's 2 questions"),
        ("student,Answer to share,Your share\n8,0.5,0.5", "both stand for share"),
        ("student,first,second\n8,0.5,4", "no column stands for a question"),
        ("student,Q1\na,0.5\nb,0.5", "no column holds the students"),
        ("who,Q1\nStudent B,0.5", "--student-column"),
        ("student,Q1\n7,0.25\n9,0.5", "did a spreadsheet change '007'?"),
        ("student,partner,Q1\n8,007,0.5", None),
        ("Your student id,Partner,Q1\n9,8@example.org,0.5", "no column holds"),
        ("student,worked with,Q1\n9,007,0.5\n6,8,0.5", "no column holds"),
        ("Name,Grade/8,section_id,Q1\nB,8.00,8,0.5\nA,0.00,8,1", "no column holds"),
        ("student,Q. 1 /1,Q. 2 /1\n8,1,0", "no column stands for"),
        ("student,student no,Q1\n8,007,0.5", "both match the key"),
        ('student,Q1,Q2\n8,"0.5,4\n007,0.25,1250', "quotation mark"),
    ],
)
def test_a_table_with_no_one_reading_is_asked_about(table, message, capsys):
    assert try_mark(table) == bool(message)
    assert (message or "Q") in capsys.readouterr()[bool(message)]
    assert Path("marks.csv").exists() != bool(message)


@pytest.mark.parametrize(
    "rows",
    ["8,share,0,8028,", "8,share,0,8028", "8,wait,4,\n8,share,0,8028,\n007,wait,1,"],
)
def test_a_decimal_comma_that_spills_into_a_comment_is_reported(rows):
    row = mark(f"student,question,answer,comment\n{rows}\n")["8"]
    assert row["share"] == "unreadable" and "comma" in row["to_check"]


def test_a_separator_at_the_end_of_every_row_is_no_fault():
    assert scores(mark("student,Q1,Q2\n" + "8,1/2,4,\n" * 3))["8"] == 2


TWICE = """Timestamp,student,share,wait
2027-01-15 18:00,8,0.7,4 hours
2027-01-15 09:00,8,0.6,4
2027-01-15 12:00,8,50%,
2027-01-16 00:30,007,0.25,1250
"""


@pytest.mark.parametrize(
    ("options", "share", "other"),
    [
        ([], "double", "right"),
        (["--keep", "first"], "wrong", "right"),
        (["--keep", "last"], "wrong", "right"),
        (["--keep", "last", "--deadline", "2027-01-15 12:00"], "right", "late"),
        (["--keep", "last", "--deadline", "2027-01-15"], "wrong", "late"),
        (["--deadline", "2027-01-15 11:59"], "wrong", "late"),
    ],
)
def test_the_lecturer_says_which_of_several_answers_counts(options, share, other):
    marks = mark(TWICE, *options)
    assert (marks["8"]["share"], marks["8"]["wait"]) == (share, "right")
    assert marks["007"]["share"] == other
    assert ("came late" in marks["007"]["to_check"]) == (other == "late")
    assert "wait" not in marks["8"]["to_check"]


def test_with_no_times_the_rows_give_the_order_and_no_deadline_can_be_set(capsys):
    table = "student,share\n8,0.5\n8,0.6\n"
    assert mark(table, "--keep", "first")["8"]["share"] == "right"
    assert mark(table, "--keep", "last")["8"]["share"] == "wrong"
    assert "a later row was taken to be later" in capsys.readouterr().out
    assert try_mark(table, "--deadline", "2027-01-15") == 1
    assert try_mark(TWICE, "--deadline", "15/1/27") == 1


@pytest.mark.parametrize(
    ("time", "options", "outcome"),
    [
        ("2/1/2027 9:00", ["2027-01-15"], "--day-first or --month-first"),
        ("2/1/2027 9:00", ["2027-01-15", "--day-first"], "right"),
        ("2/1/2027 9:00", ["2027-01-15", "--month-first"], "late"),
        ("2/1/2027 9:00", ["2027-03-15"], "right"),
        ("1/14/2027 9:00", ["2027-01-15"], "right"),
        ("2027-01-15 16:30:00 UTC", ["2027-01-15 17:00"], "offset from UTC"),
        ("2027-01-15 16:30:00 UTC", ["2027-01-15 17:00+01:00"], "late"),
        ("2027-01-15 16:30:00 UTC", ["2027-01-15 12:00-05:00"], "right"),
        ("2027-01-15 16:30:00 UTC", ["2027-01-20 17:00"], "right"),
        ("2027/01/15 5:30:00 PM GMT+1", ["2027-01-15 16:31Z"], "right"),
        ("15 January 2027  5:01 PM", ["2027-01-15 17:00+09:00"], "late"),
        ("soon,8,0.5\n2027-01-01", ["2027-01-15"], "right"),
    ],
)
def test_a_time_with_two_readings_is_asked_about_if_a_mark_hangs_on_it(
    time, options, outcome, capsys
):
    status = try_mark(f"When,student,share\n{time},8,0.5\n", "--deadline", *options)
    assert outcome in (
        capsys.readouterr().err if status else rows("marks.csv")[1]["share"]
    )


def test_an_override_outlives_a_second_marking(capsys):
    table = "student,share,wait\n007,a quarter,1\n8,0.5,4\n"
    assert scores(mark(table)) == {"007": 0, "8": 2}
    listed = Path("marks-to-check.csv").read_text(encoding="utf-8-sig")
    decided = listed.replace("007,share,,", "007,share,right,In words")
    Path("set/overrides.csv").write_text(decided + "007,Q2,0.5\n8,wait,wrong\n8,1\n")
    for more in ("", "8,50%,4\n"):
        marks = mark(table + more)
        assert scores(marks) == {"007": 1.5, "8": 1}
        assert marks["007"]["share"] == "overridden"
        assert not marks["007"]["to_check"] and not rows("marks-to-check.csv")
    assert "Took 3 rows" in capsys.readouterr().out


@pytest.mark.parametrize(
    "row",
    ["9,share,1", "8,other,1", "8,share,2", "8,share,ok", "8,1,0,5", "8,1,1\n8,1,0"],
)
def test_a_doubtful_override_is_refused(row, capsys):
    Path("set/overrides.csv").write_text(f"student,question,mark\n{row}\n")
    assert try_mark("student,share\n8,0.5\n") == 1
    assert "overrides.csv: " in capsys.readouterr().err


def test_marks_that_were_edited_or_belong_to_other_work_are_kept(capsys):
    shutil.copytree("set", "other")
    mark("student,share\n8,0.5\n")
    assert try_mark("student,share\n8,0.6\n", folder="other") == 1
    edited = Path("marks.csv").read_bytes().replace(b"no answer", b"right")
    Path("marks.csv").write_bytes(edited)
    assert try_mark("student,share\n8,0.5\n", "--feedback", "back") == 1
    assert Path("marks.csv").read_bytes() == edited and not Path("back").exists()
    assert "overrides.csv" in capsys.readouterr().err


def test_the_marks_take_the_form_and_the_folder_that_their_name_gives(capsys):
    Path("set/key.csv").write_text(KEY.replace("Student B", "=1+1"))
    Path("answers.csv").write_text("student,share,wait\n8,0.5,4\x07\n")
    for _ in range(2):
        assert main(["mark", "set", "answers.csv", "-o", "new/marks.xlsx"]) == 0
    sheet = openpyxl.load_workbook("new/marks.xlsx").active
    assert [cell.value for cell in sheet[3]][:4] == ["8", 1, 2, "=1+1"]
    assert (sheet["A2"].value, sheet["D3"].data_type) == ("007", "s")
    for name, message in (
        ("m.ods", ".csv or .xlsx"),
        ("answers.csv/m.csv", "is a file"),
    ):
        assert main(["mark", "set", "answers.csv", "-o", name]) == 1
        assert message in capsys.readouterr().err


def test_each_question_gets_its_share_of_right_answers(capsys):
    mark("student,share,wait\n007,0.25,1\n8,0.5,4\n")
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"1. share 100% (2 of 2)", "2. wait 50% (1 of 2)"} <= set(lines)


@pytest.mark.parametrize("packed", [False, True])
def test_a_folder_is_marked_and_what_cannot_be_read_in_it_is_listed(packed):
    assign()
    codes, right = (
        json.loads(Path("out/solutions.json").read_bytes())["codes"],
        right_answers(),
    )
    files = {"scan.pdf": "%PDF-1.4", "empty.csv": "", ".DS_Store": "\0"}
    for who, code in (("007", codes["007"]), ("7", "s0"), ("x9", "s0")):
        row = f"{who},{NAME},{right.get(who, '1')[0]},{code}"
        files[f"{who}/answers.csv"] = f"student,question,answer,sheet code\n{row}\n"
    for name, text in files.items():
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        Path("in", name).write_text(text)
    place = shutil.make_archive("in", "zip", "in") if packed else "in"
    assert main(["mark", "out", place, "-o", "marks.csv"]) == 0
    assert [row[NAME] for row in rows("marks.csv")] == [
        "right",
        "unreadable",
        "no answer",
    ]
    reasons = [row["reason"] for row in rows("marks-to-check.csv")]
    expected = ["no student 'x9'", "is empty", "a PDF document", "sheet of other work"]
    assert all(part in reason for part, reason in zip(expected, reasons, strict=True))


@pytest.mark.parametrize(
    ("text", "message"),
    [("{", "damaged"), ("[]", "damaged"), ('{"format_version": 2}', "upgrade")],
)
def test_damaged_or_newer_solutions_are_refused(text, message, capsys):
    Path("set/solutions.json").write_text(text)
    assert try_mark("student,share\n8,0.5\n") == 1
    assert message in capsys.readouterr().err


def test_a_key_that_a_spreadsheet_saved_again_still_marks():
    top, rest = KEY.replace(",1\n", ",1.0\n").split("\n", 1)
    Path("set/key.csv").write_text(f"{top.upper()}\n{rest}".replace(",", ";"))
    assert mark("student,share,wait\n8,0.5,4\n")["8"]["score"] == "2"


@pytest.mark.parametrize(
    "table",
    [
        "student,share,wait,3 words,1,Q7\n8,0.5,4,a,b,c",
        "student,Q1,Q1 working,Q2 [hours],Points - Q2 [hours]\n8,0.5,1/3,4,0",
        "student,Enter your answer to question #1,Q2_answer,3 things\n8,0.5,4,a",
        "student,Q1,Q2,Question,Response\n8,0.5,4,,",
        'student,question,answer,note\n8,1.0,0.5,"Fine.\nSlow, long, dry, odd"\n8,2,4',
    ],
)
def test_other_columns_stand_in_no_answers_way(table):
    assert mark(table)["8"]["score"] == "2"


def test_a_sorted_or_shortened_key_keeps_the_sheets_numbers():
    assign(what=f"{NAME} repair-must-wait repair-daily-count")
    answers = ",".join(right_answers()["7"])
    top, *lines = Path("out/key.csv").read_text("utf-8").splitlines()
    lines = [line for line in sorted(lines) if not line.startswith(f"7,{NAME}")]
    Path("out/key.csv").write_text("\n".join([top, *lines]), "utf-8")
    row = mark(f"student,Q1,Q2,Q3\n7,{answers}\n", folder="out")["7"]
    assert (row["score"], row["out_of"]) == ("2", "2")


def test_answers_that_fit_each_others_questions_are_listed():
    row = mark("student,Q1,Q2\n007,1250,0.25\n")["007"]
    assert row["score"] == "0" and row["to_check"].count("in order?") == 2


def test_a_decimal_comma_in_a_wide_table_spoils_the_rest_of_its_row():
    row = mark("student,Q1,Q2,Note\n007,0,25,1250\n")["007"]
    assert (row["share"], row["wait"]) == ("unreadable", "unreadable")


def test_the_times_are_named_or_asked_for(capsys):
    table = "Gesendet,student,Datum,Q1\n20.01.2027 12:00,8,14.01.2027,0.5\n"
    assert mark(table)["8"]["share"] == "right"
    assert try_mark(table, "--deadline", "2027-01-15") == 1
    assert "--time-column" in capsys.readouterr().err
    for deadline, verdict in (("2027-01-15", "late"), ("2027-01-20+01:00", "right")):
        marks = mark(table, "--deadline", deadline, "--time-column", "gesendet")
        assert marks["8"]["share"] == verdict
    assert "Times were taken from 'Gesendet'" in capsys.readouterr().out
    assert try_mark("Fin,student,Q1\n15 janvier 2027 12:00,8,1\n", "--keep=last") == 1
    assert "'15 janvier 2027 12:00'" in capsys.readouterr().err


def test_a_folder_that_holds_the_key_and_the_marks_gives_no_answers_from_them():
    Path("set/mine.csv").write_text("student,share\n8,0.5\n")
    for _ in range(2):
        assert main(["mark", "set", "set", "-o", "set/marks.csv"]) == 0
        assert [row["score"] for row in rows("set/marks.csv")] == ["0", "1"]


def test_a_decimal_comma_in_an_override_is_not_taken_for_a_comment(capsys):
    Path("set/overrides.csv").write_text("student,question,mark,comment\n8,1,0,5\n")
    assert try_mark("student,share\n8,0.5\n") == 1
    assert "needs quotation marks" in capsys.readouterr().err


def test_an_answer_that_happens_to_be_an_id_is_still_an_answer():
    Path("set/key.csv").write_text(KEY.replace("\n8,", "\n1250,"))
    assert mark("student,Q2,Q1 email server\n007,1250,0.25\n")["007"]["score"] == "2"


def test_several_files_are_marked_together():
    Path("a.csv").write_text("student,share\n8,0.5\n")
    Path("b.csv").write_text("student,question,answer\n8,wait,4\n")
    assert main(["mark", "set", "a.csv", "b.csv", "-o", "marks.csv"]) == 0
    assert rows("marks.csv")[1]["score"] == "2"
