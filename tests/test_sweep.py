"""The campaign's own checks: it must draw widely, and notice a spoilt page."""

import json
from dataclasses import replace

import nbformat
import pytest
from tools.sweep import campaign, draws, faults

from repairq.book.publish import catalogue, parameters


def cell(text, kind="text/markdown"):
    output = {"data": {kind: text}}
    metadata = {"mystnb": {}}
    return {
        "cell_type": "code",
        "source": "",
        "metadata": metadata,
        "outputs": [output],
    }


@pytest.mark.parametrize("chapter", catalogue.chapters(), ids=lambda c: c.name)
def test_the_draws_are_many_seeded_and_move_every_parameter(chapter):
    sets = draws.draws(chapter)
    assert sets == draws.draws(chapter) != draws.draws(chapter, seed=1)
    assert len({json.dumps(values) for values in sets.values() if values}) >= 25
    alone = {name for values in sets.values() if len(values) == 1 for name in values}
    assert {*chapter.parameters} - alone <= {"time_unit", "log_file", "read_options"}
    assert len({values.get("time_unit") for values in sets.values()}) >= 4


def test_another_unit_describes_the_same_system():
    chapter = catalogue.find("spares")
    typed = {"failure_rate": "0.02/day", "mission": "30d", "time_unit": "week"}
    drawn = draws.in_unit(chapter, {}, "week")
    expected = parameters.resolve(chapter, typed)
    assert {name: drawn[name] for name in typed} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("The wait is nan.", "not a number"),
        ("| 2.5 | inf |", "not a number"),
        ("0.69931-0.00000j", "complex"),
        ("[0.25+0.j]", "complex"),
        ("It is np.float64(2.0).", "repr"),
        ("array([1, 2])", "repr"),
        ("It is 0.30000000000000004.", "unrounded"),
        ("It lasts 1 weeks.", "plural"),
        ("A repair takes 0.2 hours.", "wrong unit"),
        ("A miss of this size is more than chance explains.", "disagree"),
    ],
)
def test_a_spoilt_page_is_caught(text, fault):
    sound = cell("The drives last 8,760 hours. Infinite queues need 0.1 weeks.")
    (found,) = faults.faults([sound, cell(text)], [sound], "hour")
    assert fault in found


def test_figures_and_warnings_are_read_too():
    figure = cell("<!-- Time (hours) --><path/>", "image/svg+xml")
    warning = cell("") | {"outputs": [{"name": "stderr", "text": "overflow"}]}
    axis, warned = faults.faults([figure, warning], [], "hour")
    assert "wrong unit" in axis and "warning: overflow" in warned


@pytest.mark.slow
@pytest.mark.parametrize(
    ("error", "fair"),
    [
        ("TooLargeError('too many; try machines = 3')", True),
        ("TooLargeError('too many; try machines = 7')", False),
        ("TooLargeError('too many')", False),
        ("ValueError('awkward; try machines = 3')", False),
    ],
)
def test_a_refusal_is_fair_only_if_its_advice_works(error, fair, tmp_path):
    chapter = catalogue.find("1")
    notebook = nbformat.read(chapter.path, 4)
    source = f"from repairq import TooLargeError\nif machines > 5: raise {error}"
    notebook.cells[2:] = [nbformat.v4.new_code_cell(source)]
    nbformat.write(notebook, path := tmp_path / "short.ipynb")
    outcome = campaign.attempt(replace(chapter, path=path), "x", {"machines": 9}, [])
    assert bool(outcome.faults) != fair


def test_a_print_that_came_in_pieces_reads_the_same():
    def printed(*pieces):
        outputs = [{"name": "stdout", "text": piece} for piece in pieces]
        return faults.as_text([cell("") | {"outputs": outputs}])

    assert printed("L = 3", "\n") == printed("L = 3\n") != printed("L = 4\n")
