"""`repairq list`, `run` and `course`, as a reader would type them."""

import json
import re
from pathlib import Path

import pytest

from repairq.book import data_path
from repairq.book.publish import catalogue, delivery, parameters, running
from repairq.cli import main


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def error_line(capsys, *arguments):
    assert main([str(argument) for argument in arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    return line


def test_list_shows_every_chapter_with_its_defaults(capsys):
    assert main(["list"]) == 0
    out = capsys.readouterr().out
    assert "01-repair-model: The machine repair model" in out
    assert "machines = 8" in out and "N, machines in the hall" in out
    assert "13-variations" in out


@pytest.mark.parametrize("query", ["3", "03", "spares", "03-spares", "03-spares.ipynb"])
def test_a_chapter_is_named_by_number_or_name(query):
    assert catalogue.find(query).name == "03-spares"


def test_the_foundations_are_chapter_zero():
    assert catalogue.find("0").name == "00-foundations"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["spars"], "did you mean 03-spares?"),
        (["99"], "no chapter '99'"),
        (["1", "-p", "machnes", "4"], "no parameter 'machnes'; did you mean machines?"),
        (["1", "-p", "zzz", "4"], "it has machines, repairers"),
        (["1", "-f", "absent.yml"], "absent.yml"),
        (["1", "-p", "failure_rate", "0,5"], "failure_rate must be a positive"),
        (["8", "-p", "arrival_rate", "1e3"], "has no steady state"),
    ],
)
def test_a_mistake_gives_one_line_and_writes_nothing(
    arguments, message, tmp_path, capsys
):
    assert message in error_line(capsys, "run", *arguments, "-o", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_parameter_file_is_read_as_people_write_it(encoding, tmp_path):
    path = tmp_path / "fleet.yml"
    path.write_bytes("machines:\t12\r\nfailure-rate:\xa01e-3\r\n".encode(encoding))
    values = parameters.resolve(catalogue.find("1"), parameters.read_file(path))
    assert values == {"machines": 12, "failure_rate": 0.001}


@pytest.mark.parametrize("text", ["", "machines = 3", "machines: [1"])
def test_a_bad_parameter_file_is_named(text, tmp_path, capsys):
    (tmp_path / "fleet.yml").write_text(text)
    assert "fleet.yml" in error_line(capsys, "run", "1", "-f", tmp_path / "fleet.yml")


@pytest.mark.slow
def test_run_writes_a_page_and_never_harms_earlier_output(tmp_path, capsys):
    (tmp_path / "fleet.yml").write_text("machines: 5\nrepairers: 3\n")
    out = tmp_path / "out"
    command = ["run", "1", "-f", str(tmp_path / "fleet.yml"), "-o", str(out)]
    assert main([*command, "-p", "machines", "40", "seed", "2"]) == 0
    page = (out / "01-repair-model.html").read_text(encoding="utf-8")
    assert "40 machines and 3 repairers" in page
    assert "On Regenerative Processes" in page and 'class="exercise' in page
    assert "{cite" not in page and "{exercise" not in page

    assert capsys.readouterr().err.count("01-repair-model: cell") == 3
    before = contents(out)
    assert "machines must be" in error_line(capsys, *command, "-p", "machines", "0")
    assert contents(out) == before

    (out / "01-repair-model.ipynb").write_text("my notes")
    assert "would be overwritten" in error_line(capsys, *command)
    assert (out / "01-repair-model.ipynb").read_text() == "my notes"


def test_delivery_replaces_only_its_own_unchanged_files(tmp_path):
    staging, out = tmp_path / "staging", tmp_path / "out"
    staging.mkdir()

    def deliver(text):
        for name in "ab":
            (staging / name).write_text(text)
        delivery.deliver(staging, out)

    deliver("first")
    deliver("second")
    (out / "b").write_text("mine")
    with pytest.raises(ValueError, match="would be overwritten"):
        deliver("third")
    assert [(out / name).read_text() for name in "ab"] == ["second", "mine"]


def test_build_refuses_a_folder_with_someone_elses_site(tmp_path, capsys):
    (tmp_path / "index.html").write_text("my site")
    assert main(["build", str(tmp_path)]) == 1
    assert "would be overwritten" in capsys.readouterr().err
    assert contents(tmp_path) == {tmp_path / "index.html": b"my site"}


def test_course_keeps_a_students_work(tmp_path, capsys):
    assert main(["course", str(tmp_path)]) == 0
    assert len(list(tmp_path.glob("*.ipynb"))) == len(catalogue.chapters()) >= 13
    text = "".join(path.read_text("utf-8") for path in tmp_path.glob("*.ipynb"))
    assert "Lv and Li (2013)" in text
    assert not re.findall(r"\{(?:cite:.|source|term|index)\}`|`\{index\}", text)
    (tmp_path / "03-spares.ipynb").write_text("my answers")
    (tmp_path / "02-downtime.ipynb").unlink()
    assert main(["course", str(tmp_path)]) == 0
    assert (tmp_path / "03-spares.ipynb").read_text() == "my answers"
    assert (tmp_path / "02-downtime.ipynb").exists()
    assert "03-spares.ipynb, which differs" in capsys.readouterr().out


@pytest.mark.slow
def test_a_students_notebook_runs_from_the_course_folder(tmp_path, monkeypatch):
    assert main(["course", str(tmp_path)]) == 0
    monkeypatch.chdir(tmp_path)
    assert data_path("samples").resolve() == tmp_path.resolve() / "data" / "samples"
    running.execute_notebook(Path("11-inference.ipynb"), Path("out.ipynb"))
    cells = json.loads(Path("out.ipynb").read_text(encoding="utf-8"))["cells"]
    assert "# Your solution" in ["".join(cell["source"]) for cell in cells]
    # The check of the source comes last, so the notebook ran to its end.
    assert [cell for cell in cells if cell["cell_type"] == "code"][-1]["outputs"]
