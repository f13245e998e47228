"""Class lists, as lecturers and their systems save them."""

from pathlib import Path

import openpyxl
import pytest
from lecturer import assign, contents, right_answers, rows

from repairq.book.teaching.roster import read_roster


def people(path):
    return [student[:2] for student in read_roster(path)[0]]


@pytest.mark.parametrize(
    "roster",
    [
        "Student ID;Name\r\n007;Zoë A\r\n;\r\n7;B\r\n".encode("cp1252"),
        "Class of 2027\n\nid\tname\n 007 \tZoë A\n7\tB\n".encode("utf-16"),
        "First name,Last name,ID number,Email\nZoë,A,007,\nB,,7,\n".encode("utf-8-sig"),
    ],
)
def test_a_class_list_is_read_as_people_save_it(roster):
    assert assign(roster) == 0
    assert [(r["student"], r["name"]) for r in rows("out/key.csv")] == [
        ("007", "Zoë A"),
        ("7", "B"),
    ]


def test_a_bare_list_of_ids_and_a_named_column_are_class_lists_too():
    assert assign("007\n7\n") == 0
    assert assign("Kurs,Nr\nx,007\nx,7\n", "--student-column", "nr", folder="b") == 0
    assert contents("b") == contents("out")
    assert len(rows("out/key.csv")) == 2


@pytest.mark.parametrize(
    ("roster", "message"),
    [
        ("student\na1\nb2\na1\n", "rows 2 and 4"),
        ("student\na1\nA1\n", "rows 2 and 3"),
        ("student,name\n,Student A\n", "row 2"),
        ("student,name\na1,Last, First\n", "row 2"),
        ("student\n", "no students"),
        ("Kurs,Nr\nx,1\n", "--student-column"),
        ("Nummer\n1\n", "--student-column"),
        ("id,student,name\n1,s1001,A\n2,s1002,B\n", "'id' and 'student' could each"),
        ("ID,Email\n1,a@example.org\n2,b@example.org\n", "'ID' and 'Email'"),
        ('student,name\n1,"A\n2,B\n3,C\n', "quotation mark"),
        ('student,name\n1,"A\n2,B\n3,"C"\n4,D\n', "quotation mark"),
        ('student,name,a,b,c,d\n1,"A\n2,B\n', "quotation mark"),
        ('student,name,a,b,c\n1,"A,a,b,c\n2,B,a,b,c\n3,C",a,b,c\n', "quotation mark"),
        ("Matrikel,Name,Rolle\n77,A,Student\n78,B,Student\n", "--student-column"),
        ("ID,Reg No,Name\n1,7712345,A\n2,7712346,B\n", "'ID' and 'Reg No'"),
        ("Class 2027\ns1\ns2\n", "--student-column"),
        ('student\n"a1\nb2\n', "quotation mark"),
        ("ID number,Email address\n1001,\n,b@example.org\n", "row 3"),
    ],
)
def test_a_doubtful_class_list_is_refused(roster, message, capsys):
    assert assign(roster) == 1
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


def test_a_guessed_code_page_is_said_and_another_can_be_named(capsys):
    roster = "student,name\n1,Студент\n".encode("cp1251")
    assert assign(roster) == 0
    assert "--encoding" in capsys.readouterr().err
    assert assign(roster, "--encoding", "cp1251") == 0
    assert assign(roster.decode("cp1251"), folder="unicode") == 0
    assert not capsys.readouterr().err
    assert contents("out") == contents("unicode")


@pytest.mark.parametrize(
    "roster",
    [
        "student,name\n2041.0,Zoë\n2042.0,Al\n",
        "student,name\n２０４１,Zoe\u0308\n2042,\x1b[1mAl\x1b[0m\n",
        "```\nstudent,name\n2041,Zoë\n2042,Al\n```\n",
    ],
)
def test_a_class_list_is_the_same_however_it_was_stored(roster):
    Path("class.csv").write_text(roster, encoding="utf-8")
    assert people(Path("class.csv")) == [("2041", "Zoë"), ("2042", "Al")]


@pytest.mark.parametrize("cell", ["2.04E+11", "#N/A", "#REF!", "NaN", "-", "Total"])
def test_what_a_spreadsheet_left_in_place_of_an_id_is_refused(cell, capsys):
    assert assign(f"student,name\nNan,A\n{cell},B\n") == 1
    assert f"row 3 of class.csv has {cell!r}" in capsys.readouterr().err


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, table in sheets.items():
        page = book.create_sheet(title)
        for row in table:
            page.append(row)
    book.save("class.xlsx")
    return Path("class.xlsx")


def test_the_sheet_with_the_ids_is_found():
    notes = {"cover": [["Autumn term"]], "about": [["Made by", "the office"]]}
    path = workbook(**notes, list=[["Student ID"], [2041]])
    assert people(path) == [("2041", "")]
    assert people(workbook(list=[["s1"], ["s2"]])) == [("s1", ""), ("s2", "")]


def test_two_sheets_of_ids_are_refused():
    path = workbook(old=[["student"], ["s1"]], new=[["student"], ["s2"]])
    with pytest.raises(ValueError, match="'old', 'new' and save it on its own"):
        people(path)


@pytest.mark.parametrize(
    ("roster", "first"),
    [
        ("ID,Student\n2041,Student A\n2042,Student B\n", ("2041", "Student A")),
        ("id,student\n1,A\n2,B\n", ("1", "A")),
        ("id,email\n2041,a@example.org\n2042,b@example.org\n", ("2041", "")),
        ("No,Student ID,Name\n1,s1,A\n2,s2,B\n", ("s1", "A")),
        ('student,name,address\n1,A,"1 High St\nTown"\n', ("1", "A")),
        ("Login,Name,Role\nal,A,Student\nbo,B,Teacher\n", ("al", "A")),
        ("Course:,Queues\n\nstudent,name\ns1,A\n", ("s1", "A")),
        ("id,name,born\n1,A,2007-01-02\n2,B,2007-03-04\n", ("1", "A")),
        ("student,name,\ns1,A,\ns2,B,\n", ("s1", "A")),
    ],
)
def test_a_list_with_one_reading_raises_no_question(roster, first):
    Path("class.csv").write_text(roster)
    assert people(Path("class.csv"))[0] == first


def test_a_column_that_was_chosen_once_is_not_asked_about_again():
    roster = "id,student,name\n1,s1001,A\n2,s1002,B\n"
    assert assign(roster, "--student-column", "student") == 0
    assert assign(roster + "3,s1003,C\n") == 0
    assert list(right_answers()) == ["s1001", "s1002", "s1003"]
