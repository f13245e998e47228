"""Programs, notebooks and files of a released version keep working.

Each folder beside this file is a release, named for its commit. It holds that
release's interface, notebooks, and files that it wrote. Never edit them.
"""

import csv
import json
import pkgutil
import shutil
import zipfile
from pathlib import Path

import papermill
import pytest
import surface

from repairq import book, cli
from repairq.book.publish import catalogue, delivery, parameters
from repairq.book.teaching import problems

RELEASES = sorted(p.parent for p in Path(__file__).parent.glob("*/interface.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def recorded(release):
    return json.loads((release / "interface.json").read_bytes())


def each_released(part):
    cases = [
        pytest.param(release, name, then, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, then in recorded(release).get(part, {}).items()
    ]
    assert cases
    return pytest.mark.parametrize(("release", "name", "then"), cases)


def broken_calls(then, now):
    """The arguments through which a call that once worked could now fail or differ."""
    old = {name for name, _, _ in then}
    new = {name: (i, kind, default) for i, (name, kind, default) in enumerate(now)}
    broken = [
        name
        for name, kind, default in now
        if name not in old and default is None and not kind.startswith("VAR_")
    ]
    for place, (name, kind, default) in enumerate(then):
        new_place, new_kind, new_default = new.get(name, (None, "", None))
        if kind == "KEYWORD_ONLY":
            same_use = new_kind in ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD")
        elif kind == "VAR_KEYWORD":
            same_use = new_kind == kind
        else:
            same_use = (new_place, new_kind) == (place, kind)
        if not same_use or default not in (None, new_default):
            broken.append(name)
    return broken


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (lambda a, b=1, new=0, *, c=2: 0, []),
        (lambda a, *, c=2: 0, ["b"]),
        (lambda b=1, a=0, *, c=2: 0, ["a", "b"]),
        (lambda a, b=1, *, c=3: 0, ["c"]),
        (lambda a, b, *, c=2: 0, ["b"]),
        (lambda a, b=1, *, c=2, new: 0, ["new"]),
    ],
)
def test_the_guard_sees_each_way_to_break_a_call(now, broken):
    then = surface.arguments(lambda a, b=1, *, c=2: 0)
    assert broken_calls(then, surface.arguments(now)) == broken


@each_released("names")
def test_a_name_keeps_its_place_members_and_arguments(release, name, then):
    now = surface.describe(name, built_by_users=bool(then.get("arguments")))
    assert set(then.get("bases", [])) <= set(now.get("bases", []))
    assert not broken_calls(then.get("arguments", []), now.get("arguments", []))
    for member, arguments in then.get("members", {}).items():
        assert member in now["members"]
        assert (arguments is None) == (now["members"][member] is None), member
        assert not broken_calls(arguments or [], now["members"][member] or []), member


@each_released("notebooks")
def test_a_notebook_keeps_its_name_number_and_parameters(release, name, then):
    assert set(then) <= set(surface.notebooks()[name])
    number, _, words = name.partition("-")
    for query in (name, words, str(int(number))):
        assert catalogue.find(query).name == name


@each_released("commands")
def test_a_command_keeps_its_flags(release, name, then):
    now = surface.commands()[name]
    assert then.items() <= now.items()
    assert not [
        flag for flag, (_, needed) in now.items() if needed and flag not in then
    ]


@each_released("json")
def test_the_json_keeps_its_keys(release, name, then):
    assert set(then) <= set(surface.json_keys(name))


@each_released("problems")
def test_a_chapter_keeps_its_problems_by_name(release, name, then):
    assert set(then) <= {source.name for source in problems.choose([name])}
    assert [source.name for source in problems.choose(then)] == then


@each_released("ledger")
def test_the_ledger_keeps_its_keys(release, name, then):
    assert set(then) <= set(surface.ledger_keys()[name])


def test_the_palette_keeps_its_seven_colours():
    assert pkgutil.resolve_name("repairq.book.COLORS") is book.COLORS
    assert len(book.COLORS) >= 7


@pytest.mark.slow
@each_released("notebooks")
def test_a_notebook_that_was_handed_out_still_runs(release, name, then, tmp_path):
    with zipfile.ZipFile(release / "notebooks.zip") as archive:
        notebook = archive.extract(f"{name}.ipynb", tmp_path)
    result = papermill.execute_notebook(
        notebook, None, progress_bar=False, cwd=tmp_path
    )
    assert all(c.execution_count for c in result.cells if c.cell_type == "code")


@pytest.mark.slow
@each_release
def test_the_planning_notebook_still_runs_with_no_crew(release, tmp_path):
    with zipfile.ZipFile(release / "notebooks.zip") as archive:
        notebook = archive.extract("12-planning.ipynb", tmp_path)
    result = papermill.execute_notebook(
        notebook, None, {"repairers": None}, progress_bar=False, cwd=tmp_path
    )
    assert all(c.execution_count for c in result.cells if c.cell_type == "code")


@each_release
def test_an_output_folder_is_still_recognised(release, tmp_path):
    folder = shutil.copytree(release / "output", tmp_path / "output")
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "page.html").write_text("new")
    delivery.deliver(tmp_path / "new", folder)
    assert (folder / "page.html").read_text() == "new"
    with pytest.raises(ValueError, match="did not write"):
        delivery.check_replaceable(folder, ["edited.html"])


@each_release
def test_a_report_is_still_recognised(release, tmp_path):
    report = Path(shutil.copy(release / "report.html", tmp_path))
    arguments = ["plan", str(surface.LOG), "--machines", "77", "--report", str(report)]
    assert cli.main(arguments) == 0
    assert report.read_bytes() != (release / "report.html").read_bytes()


@each_release
def test_a_parameter_file_still_opens(release):
    values = parameters.read_file(release / "parameters.yml")
    resolved = parameters.resolve(catalogue.find("spares"), values)
    assert resolved == {"machines": 40, "repairers": 6, "failure_rate": 0.001}


@pytest.mark.parametrize(
    "key", sorted(Path(__file__).parent.glob("*/key.csv")), ids=lambda p: p.parent.name
)
def test_a_key_still_marks_every_question(key, tmp_path):
    with key.open(encoding="utf-8-sig", newline="") as file:
        entries = list(csv.DictReader(file))
    answers, marks = tmp_path / "answers.csv", tmp_path / "marks.csv"
    with answers.open("w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["student", "question", "answer"])
        for entry in entries:
            right = float(entry["answer"])
            given = 3 * right + 7 if entry["student"] == "007" else right
            rows.writerow([entry["student"], entry["question"], f"{given:.9e}"])
    shutil.copy(key, tmp_path)
    assert cli.main(["mark", str(tmp_path), str(answers), "-o", str(marks)]) == 0
    with marks.open(encoding="utf-8-sig", newline="") as file:
        scores = {row["name"]: int(row["score"]) for row in csv.DictReader(file)}
    full = len(entries) // 3
    assert scores == {"Student One": full, "Étudiant Sept": 0, "Student Three": full}
