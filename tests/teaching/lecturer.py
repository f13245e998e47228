"""What the tests of `assign` and `mark` share. It works in the current folder."""

import csv
from html.parser import HTMLParser
from pathlib import Path

from repairq.cli import main

NAME = "repair-three-machines"
CLASS = "student,name\n007,Student A\n7,Student B\ns3,Student C\n"
# A key in format 1, which every later version must go on reading.
KEY = """student,question,answer,tolerance,unit,name,sheet,format_version
007,share,0.25,0.0025,,Student A,sheets/007.html,1
007,wait,1250.0,12.5,hours,Student A,sheets/007.html,1
8,share,0.5,0.005,,Student B,sheets/8.html,1
8,wait,4.0,0.0,hours,Student B,sheets/8.html,1
"""


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    files = (p for p in Path(folder).rglob("[!.]*") if p.is_file())
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in files}


def assign(roster=CLASS, *more, what=NAME, secret="s", folder="out"):
    Path("class.csv").write_bytes(
        roster.encode() if isinstance(roster, str) else roster
    )
    options = ["--roster", "class.csv", "--secret", secret, "-o", folder]
    return main(["assign", *what.split(), *options, *more])


def try_mark(answers, *more, folder="set"):
    Path("answers.csv").write_text(answers, encoding="utf-8")
    return main(["mark", folder, "answers.csv", "-o", "marks.csv", *more])


def mark(answers, *more, folder="set"):
    assert try_mark(answers, *more, folder=folder) == 0
    return {row["student"]: row for row in rows("marks.csv")}


def scores(marks):
    return {student: float(row["score"]) for student, row in marks.items()}


def right_answers(folder="out"):
    """Each student's, in the order of their sheet."""
    found = {}
    for row in rows(f"{folder}/key.csv"):
        found.setdefault(row["student"], []).append(f"{float(row['answer']):.6g}")
    return found


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(Path(path).read_text(encoding="utf-8").partition("</head>")[2])
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += data
