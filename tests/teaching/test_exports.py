"""Exports and gradebooks, in the shapes that each system's source writes and reads.

The rows are made up. Moodle's shapes follow `grade/export/txt`, `grade/import/csv` and
`mod/quiz/report/responses`, and Canvas's `gradebook_exporter.rb`, `student_analysis.rb`
and `gradebook_importer.rb`. The forms' shapes follow published exports.
"""

import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from lecturer import NAME, assign, mark, right_answers, rows, scores, try_mark

from repairq.cli import main

TWO = f"{NAME} repair-must-wait"
CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Lab 1 (123),Current Score
,,,,,Manual Posting,
    Points Possible,,,,,10.00,(read only)
"A, Student",101,S001,a1,Sec A,8.50,85.00
"B, Student",102,S002,b2,Sec A,,
"Student, Test",999,,0a1b2c3d4e5f,Sec A,,
"""
MOODLE = """"First name","Last name","ID number",Institution,Department,\
"Email address","Course total (Real)","Last downloaded from this course"
Student,A,{},,,a1@example.org,8.50,1704463391
Student,B,{},,,b2@example.org,-,1704463391
"""
# Student B answers first, and has both right. Student A has the first right.
EXPORTS = {
    "Canvas quiz": f"""\
name,id,sis_id,section,section_id,section_sis_id,submitted,attempt,\
101: {NAME},1.0,102: Question 2,1.0,n correct,n incorrect,score
Student B,102,S002,Sec A,5,,2027-01-05 14:03:11 UTC,1,{{b[0]}},0.0,{{b[1]}},0.0,0,2,0.0
Student A,101,S001,Sec A,5,,2027-01-05 13:50:00 UTC,1,{{a[0]}},0.0,,0.0,0,2,0.0
""",
    "Canvas new quiz": """\
Name,ID,SISID,Submitted,Attempt,ItemID,ItemType,Q1,EarnedPoints,Status,\
ItemID,ItemType,Q2,EarnedPoints,Status,OverallScore
Student B,102,S002,2027-01-05 14:03:11 UTC,1,7,essay,{b[0]},0,Graded,\
8,essay,{b[1]},0,Graded,0
Student A,101,S001,2027-01-05 13:50:00 UTC,1,7,essay,{a[0]},0,Graded,\
8,essay,,0,Graded,0
""",
    "Moodle responses": """\
"Last name","First name","Email address",Status,Started,Completed,Duration,Grade/10.00,\
"Response 1","Right answer 1","Response 2","Right answer 2"
B,Student,b2@example.org,Finished,"5 January 2027  2:03 PM","5 January 2027  2:13 PM",\
"10 mins",0.00,{b[0]},0,{b[1]},0
A,Student,A1@example.org,Finished,"5 January 2027  2:05 PM","5 January 2027  2:15 PM",\
"10 mins",0.00,{a[0]},0,-,0
A,Student,a1@example.org,"In progress","5 January 2027  3:05 PM",-,-,-,-,0,-,0
""",
    "Moodle, shuffled": f"""\
Surname,"First name","Email address",State,Completed,\
"Question 1","Response 1","Question 2","Response 2"
B,Student,b2@example.org,Finished,"5 January 2027  2:13 PM",\
Answer repair-must-wait,{{b[1]}},Answer {NAME},{{b[0]}}
A,Student,a1@example.org,Finished,"5 January 2027  2:13 PM",\
Answer {NAME},{{a[0]}},Answer repair-must-wait,-
""",
    "Moodle, with an id": """\
Nachname,Vorname,Beendet,Antwort 1,Antwort 2,Antwort 3
B,Student,05.01.2027 14:13,S002,{b[0]},{b[1]}
A,Student,05.01.2027 14:15,S001,{a[0]},-
""",
    "Moodle, shuffled by number": """\
Email address,Completed,Question 1,Response 1,Question 2,Response 2
b2@example.org,2027-01-05 14:13,Q2,{b[1]},Q1,{b[0]}
a1@example.org,2027-01-05 14:13,Q1,{a[0]},Q2,-
""",
    "Google, numbered": """\
Zeitstempel,1. Your name,2. Matrikelnummer,3. Presses,4. Share,Hardest?
05.01.2027 14:03:11,B,b2@example.org,{b[0]},{b[1]},Q1
05.01.2027 14:03:11,A,S001,{a[0]},,"The last.
It was slow, long, hard, dull, dry, odd"
""",
    "Google quiz": """\
"Timestamp","Total score","Your student number","Q1","Q1 [Score]","Q1 [Feedback]",\
"Q2","Q2 [Score]","Q2 [Feedback]"
"2027/01/05 2:03:11 PM GMT+1","0.00 / 2","s002 ","{b[0]}","0.00 / 1","",\
"{b[1]}","-- / 0",""
"2027/01/05 2:09:40 PM GMT+1","0.00 / 2","S001","{a[0]}","0.00 / 1","","","-- / 0",""
""",
    "Google sheet": """\
Timestamp,Email Address,"Three presses, one fitter ",Answer to repair-must-wait
1/5/2027 14:03:11,s002@example.org,{b[0]},{b[1]}
1/5/2027 9:09:40,s001@example.org,{a[0]},
""",
    "Microsoft quiz": """\
ID,Start time,Completion time,Email,Name,Total points,Quiz feedback,Last modified time,\
Student,Points - Student,Q1,Points - Q1,Feedback - Q1,Q2,Points - Q2,Feedback - Q2
1,1/5/27 14:00:02,1/5/27 14:03:11,anonymous,,0,,,S002,,{b[0]},0,,{b[1]},0,
2,1/5/27 14:05:00,1/5/27 14:09:40,anonymous,,0,,,S001,,{a[0]},0,,,0,
""",
}


def exported(system):
    a, b = right_answers().values()
    return EXPORTS[system].format(a=a, b=b)


@pytest.mark.parametrize(
    ("roster", "ids", "said"),
    [
        (CANVAS, ["S001", "S002"], "test student"),
        (
            CANVAS.replace("Points Possible", "Puntos posibles"),
            ["S001", "S002"],
            "test",
        ),
        (CANVAS.replace("S002", ""), ["a1", "b2"], "'SIS Login ID'"),
        (
            MOODLE.format("", ""),
            ["a1@example.org", "b2@example.org"],
            "'Email address'",
        ),
        (MOODLE.format("S001", ""), ["a1@example.org", "b2@example.org"], "'Email"),
        (MOODLE.format("S001", "S002"), ["S001", "S002"], "'ID number'"),
    ],
)
def test_a_gradebook_is_a_class_list(roster, ids, said, capsys):
    assert assign(roster) == 0
    key = rows("out/key.csv")
    assert [row["student"] for row in key] == ids
    assert key[0]["name"] in ("A, Student", "Student A")
    assert said in capsys.readouterr().out


@pytest.mark.parametrize("options", [[], ["--keep=last", "--deadline=2027-06-01"]])
@pytest.mark.parametrize("system", EXPORTS)
def test_an_export_is_marked_as_it_comes(system, options, capsys):
    assign(CANVAS if "Canvas" in system else MOODLE.format("S001", "S002"), what=TWO)
    marks = mark(exported(system), *options, folder="out")
    assert scores(marks) == {"S001": 1, "S002": 2}
    assert marks["S001"]["repair-must-wait"] == "no answer"
    said = capsys.readouterr()
    assert "Students were matched in" in said.out and not said.err


def test_a_form_is_marked_from_its_workbook_and_from_its_zip():
    assign(MOODLE.format("S001", "S002"), what=TWO)
    book = openpyxl.Workbook()
    for line in exported("Microsoft quiz").splitlines():
        book.active.append(line.split(","))
    for row, day in ((2, 4), (3, 6)):
        book.active.cell(row, 3, datetime(2027, 1, day, 14))
    book.save("form.xlsx")
    with zipfile.ZipFile("form.csv.zip", "w") as archive:
        archive.writestr("form.csv", exported("Google quiz"))
    for name, expected in (("form.xlsx", ["0", "2"]), ("form.csv.zip", ["1", "2"])):
        options = ["-o", "marks.csv", "--deadline", "2027-01-05 23:00Z"]
        assert main(["mark", "out", name, *options]) == 0
        assert [row["score"] for row in rows("marks.csv")] == expected


def test_a_forms_row_number_is_never_taken_for_the_student(capsys):
    assign("student\n1\n2\n3\n")
    right = right_answers()

    def form(students):
        lines = (
            f"{row},1/5/27 14:00,anonymous,,{typed},{right[who][0]}"
            for row, (who, typed) in enumerate(zip("312", students, strict=True), 1)
        )
        return "\n".join(["ID,Start time,Email,Name,Student,Q1", *lines])

    for students, question in (
        ("312", "both match"),
        ("CAB", "may just number the rows"),
    ):
        assert try_mark(form(students), folder="out") == 1
        assert question in capsys.readouterr().err
    marks = mark(form("312"), "--student-column", "student", folder="out")
    assert set(scores(marks).values()) == {1}


def test_an_attempt_that_was_not_submitted_is_listed_and_not_scored():
    assign(MOODLE.format("", ""), what=TWO)
    table = exported("Moodle responses").replace("Finished", "Never submitted", 1)
    row = mark(table, folder="out")["b2@example.org"]
    assert row["score"] == "0" and "not submitted" in row["to_check"]


@pytest.mark.parametrize(
    ("roster", "flag", "expected"),
    [
        (CANVAS, "--canvas", '"B, Student",102,S002,b2,,5'),
        ("id,name\n70,A\nS002,B\n", "--canvas", "B,,S002,,,5"),
        (
            MOODLE.format("1", "S002"),
            "--moodle",
            "ID number,Email address,Week 5\r\nS002,b2@example.org,5",
        ),
        (MOODLE.format("", ""), "--moodle", "Email address,Week 5\r\nb2@example.org,5"),
        (CANVAS, "--moodle", "ID number,Week 5\r\nS002,5"),
    ],
)
def test_a_gradebook_gets_what_its_importer_needs(roster, flag, expected):
    assign(roster, "--title", "Week 5", "--points", "2,3", what=TWO)
    who, answers = list(right_answers().items())[1]
    mark(f"student,Q1,Q2\n{who},{','.join(answers)}\n", flag, "up.csv", folder="out")
    if flag == "--canvas":
        top = "Student,ID,SIS User ID,SIS Login ID,Section,Week 5"
        expected = f"{top}\r\nPoints Possible,,,,,5\r\n{expected}"
    # With no byte-order mark, and no row for the student who handed nothing in.
    assert Path("up.csv").read_bytes().decode() == f"{expected}\r\n"


@pytest.mark.parametrize("times", ["Start time,Completion time", "Startzeit,Endzeit"])
def test_a_sorted_or_translated_form_still_hides_no_row_number(times, capsys):
    assign("student\n1\n2\n3\n")
    lines = (f"{row},1/5/27 14:00,1/5/27 14:09,A,1" for row in (2, 1))
    assert try_mark("\n".join([f"ID,{times},Nom,Q1", *lines]), folder="out") == 1
    assert "may just number the rows" in capsys.readouterr().err
