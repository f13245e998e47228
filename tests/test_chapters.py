"""Every chapter through papermill: as published, and with a reader's parameters."""

import ast
import builtins
import json
import random
import re
import symtable
from copy import deepcopy
from pathlib import Path

import pytest
import yaml
from tools.sweep import campaign
from tools.sweep.draws import draws

from repairq import MachineRepair
from repairq.book import percent
from repairq.book.publish import catalogue, parameters, running

each_chapter = pytest.mark.parametrize(
    "chapter", catalogue.chapters(), ids=lambda chapter: chapter.name
)


def parameter_sets(chapter):
    path = Path(__file__).with_name("chapters") / f"{chapter.name}.yml"
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def execute(chapter, values, folder):
    output = folder / "out.ipynb"
    values = parameters.resolve(chapter, values)
    running.execute_notebook(chapter.path, output, parameters=values)
    return json.loads(output.read_text(encoding="utf-8"))["cells"]


def prose(cells):
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    return "\n".join(
        "".join(o.get("data", {}).get("text/markdown", "")) for o in outputs
    )


def global_names(scope):
    own = {s.get_name() for s in scope.get_symbols() if s.is_global()}
    return own.union(*map(global_names, scope.get_children()))


def sample(chapter):
    """Two of the campaign's sets: the first in another unit, and any other."""
    sets, rng = draws(chapter), random.Random(chapter.name)
    del sets["defaults"]
    units = [name for name, values in sets.items() if "time_unit" in values]
    names = rng.choice(units), rng.choice([n for n in sets if n not in units])
    return {name: sets[name] for name in names}


@pytest.mark.slow
@each_chapter
def test_prose_follows_the_parameters(chapter, tmp_path):
    """`make book` runs the defaults, and `make sweep` the whole campaign."""
    sets = parameter_sets(chapter)
    chosen = {"other": sets["other"], "large": sets["large"]} | sample(chapter)
    pages = []
    for name, values in chosen.items():
        earlier = [cell for page in pages[:2] for cell in page]
        outcome = campaign.attempt(chapter, name, values, earlier, audits=tmp_path)
        assert not outcome.faults, (name, values)
        assert not (name in sets and outcome.refusals)
        pages.append(outcome.cells)
    assert len({prose(page) for page in pages}) == len(pages)


@pytest.mark.slow
@each_chapter
def test_a_bad_choice_stops_early_with_its_cause(chapter, tmp_path):
    invalid = parameter_sets(chapter)["invalid"]
    with pytest.raises(ValueError, match=re.escape(invalid["message"])) as caught:
        execute(chapter, invalid["parameters"], tmp_path)
    # The parameters, the injected ones, the imports, and then the model.
    assert getattr(caught.value.__cause__, "exec_count", 0) <= 5


@pytest.mark.slow
def test_the_first_chapter_is_about_the_readers_fleet(tmp_path):
    cells = execute(catalogue.find("1"), {"machines": 40, "repairers": 3}, tmp_path)
    fleet = MachineRepair(machines=40, repairers=3, failure_rate=0.02, repair_rate=0.1)
    assert "40 machines and 3 repairers" in prose(cells)
    assert f"**{percent(fleet.solve().availability)}**" in prose(cells)
    assert "is set by the crew" in prose(cells)


@pytest.mark.slow
@pytest.mark.parametrize(("chosen", "unit"), [(None, "day"), ("hours", "hour")])
def test_costs_go_by_the_logs_own_unit_unless_one_is_chosen(chosen, unit, tmp_path):
    rows = [f"m{i % 5},{7 * i + i % 3},{7 * i + 4 + i % 2}\n" for i in range(40)]
    (log := tmp_path / "log.csv").write_text("node,start_day,end_day\n" + "".join(rows))
    values = {"log_file": str(log), "machines": 5, "time_unit": chosen}
    text = " ".join(prose(execute(catalogue.find("12"), values, tmp_path)).split())
    assert set(re.findall(r"\d per (hour|day)", text)) == {unit}


@pytest.mark.slow
def test_with_no_crew_the_planning_chapter_sums_up_with_a_stock_alone(tmp_path):
    cells = execute(catalogue.find("12"), {"repairers": None}, tmp_path)
    main = [c for c in cells if "main-results" in c["metadata"].get("tags", [])]
    assert "spares**" in prose(main) and "repairer" not in prose(main)
    assert "not as people to hire" in prose(cells)


@each_chapter
def test_a_chapter_is_committed_without_outputs_and_has_exercises(chapter):
    notebook = catalogue.read_notebook(chapter.path)
    assert not any(cell.get("outputs") for cell in notebook["cells"])
    assert all(parameter.comment for parameter in chapter.parameters.values())
    text = "\n".join(cell["source"] for cell in notebook["cells"])
    exercises = text.count("{exercise}")
    assert 3 <= exercises <= 6
    assert text.count("{solution-start}") == text.count("{solution-end}") == exercises


@each_chapter
def test_a_chapter_stands_alone_and_hides_no_name_that_it_shows(chapter):
    cells = catalogue.read_notebook(chapter.path)["cells"]
    text = "\n".join(cell["source"] for cell in cells)
    for label in re.findall(r"\{eq\}`([^`]+)`", text):
        assert f"$$ ({label})" in text

    readable = set(dir(builtins))
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        tags = cell["metadata"].get("tags", [])
        if not {"remove-input", "remove-cell"} & set(tags):
            scope = symtable.symtable(cell["source"], "cell", "exec")
            readable |= {s.get_name() for s in scope.get_symbols() if s.is_local()}
            assert not global_names(scope) - readable


def uses(node, later):
    """Each global name that code reads or writes, in order of evaluation.

    What a function reads, it may read at any later time, so that goes into `later`.
    """
    if isinstance(node, ast.FunctionDef | ast.Lambda):
        return
    if hasattr(node, "generators"):
        scope = symtable.symtable(ast.unparse(node), "cell", "exec")
        # From Python 3.12 the table also lists the variables of nested comprehensions.
        loops = [n for n in ast.walk(node) if isinstance(n, ast.comprehension)]
        targets = [n for loop in loops for n in ast.walk(loop.target)]
        own = {n.id for n in targets if isinstance(n, ast.Name)}
        yield from (("read", name) for name in global_names(scope) - own)
        return
    if isinstance(node, ast.Name):
        yield "read" if isinstance(node.ctx, ast.Load) else "write", node.id
    if isinstance(node, ast.alias):
        yield "write", node.asname or node.name
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Assign | ast.AugAssign | ast.NamedExpr):
        children.sort(key=lambda child: child is not node.value)
    if isinstance(node, ast.For):
        children.sort(key=lambda child: child is not node.iter)
    if isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
        yield "read", node.target.id
    for child in children:
        if isinstance(child, ast.FunctionDef | ast.Lambda):
            later |= global_names(symtable.symtable(ast.unparse(child), "cell", "exec"))
            if isinstance(child, ast.FunctionDef):
                yield "write", child.name
        yield from uses(child, later)
    part = isinstance(node, ast.Subscript | ast.Attribute)
    if part and isinstance(node.ctx, ast.Store) and isinstance(node.value, ast.Name):
        yield "write", node.value.id


def unseen_changes(cells):
    """The names that a cell which the site shows takes from one which it does not."""
    unseen, in_functions, found = set(), set(), set()
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        hidden = {"remove-input", "remove-cell"} & set(cell["metadata"].get("tags", []))
        later = set() if hidden else in_functions
        for use, name in uses(ast.parse(cell["source"]), later):
            if use == "write":
                (unseen.add if hidden else unseen.discard)(name)
            elif not hidden and name in unseen:
                found.add(name)
        found |= unseen & in_functions
    return found


@pytest.mark.parametrize(
    ("hidden", "then", "found"),
    [
        ("fleet = 2", "fleet = fleet + 1", {"fleet"}),
        ("if big:\n    fleet[0] = 2", "[fleet for _ in 'ab']", {"fleet"}),
        ("fleet = 2", "def f():\n    return fleet", {"fleet"}),
        ("fleet = 2", "for fleet in 'ab':\n    print(fleet)", set()),
        ("[fleet for fleet in 'ab']", "print(fleet)", set()),
    ],
)
def test_the_search_for_unseen_changes_finds_them(hidden, then, found):
    cells = [
        {"cell_type": "code", "source": source, "metadata": {"tags": tags}}
        for source, tags in [("fleet = 1", []), (hidden, ["remove-cell"]), (then, [])]
    ]
    assert unseen_changes(cells) == found


@each_chapter
def test_a_chapter_imports_only_public_names(chapter):
    """Readers keep their notebooks, so what one imports must last."""
    text = "\n".join(
        c["source"] for c in catalogue.read_notebook(chapter.path)["cells"]
    )
    assert not re.findall(r"(?:from|import) repairq\.(?!book )\S*", text)


@each_chapter
def test_no_unseen_cell_changes_what_an_open_cell_uses(chapter):
    assert not unseen_changes(catalogue.read_notebook(chapter.path)["cells"])


def as_printed(cells):
    """The cells, with the code that print leaves out tagged as unseen."""
    for cell in deepcopy(cells):
        tags = cell["metadata"].get("tags", [])
        if "hide-input" in tags and "print-input" not in tags:
            tags.append("remove-input")
        yield cell


@each_chapter
def test_nothing_that_a_printed_cell_uses_is_missing(chapter):
    """If this fails, give the folded cell that sets the name the tag print-input."""
    cells = catalogue.read_notebook(chapter.path)["cells"]
    assert not unseen_changes(as_printed(cells))


def test_a_name_from_a_folded_cell_is_missed_in_print():
    cells = catalogue.read_notebook(catalogue.find("4").path)["cells"]
    (folded,) = (cell for cell in cells if "def law_of" in cell["source"])
    folded["metadata"]["tags"].remove("print-input")
    assert {"law_of", "np"} <= unseen_changes(as_printed(cells))


@each_chapter
def test_a_folded_cell_that_the_text_speaks_of_is_printed(chapter):
    cells = catalogue.read_notebook(chapter.path)["cells"]
    for i, cell in enumerate(cells):
        if re.search(r"folded (cell|function)", cell["source"]):
            beside = cells[i - 1], *cells[i + 1 : i + 3]
            assert any("print-input" in c["metadata"].get("tags", []) for c in beside)


@each_chapter
def test_a_caption_tells_things_apart_by_more_than_their_colour(chapter):
    for cell in catalogue.read_notebook(chapter.path)["cells"]:
        caption = (
            cell["metadata"].get("mystnb", {}).get("figure", {}).get("caption", "")
        )
        for sentence in caption.split(". "):
            if re.search(r"\b(orange|blue|green|red|pink|yellow)\b", sentence, re.I):
                assert re.search("heavy outline|stripe|cross", sentence)


@each_chapter
def test_a_chapter_reads_its_parameters_and_has_main_results(chapter):
    cells = catalogue.read_notebook(chapter.path)["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert code[0]["metadata"]["kinds"].keys() == chapter.parameters.keys()
    assert f'take_parameters("{chapter.name}", globals())' in code[1]["source"]
    defaults = {name: p.default for name, p in chapter.parameters.items()}
    for name, value in parameters.resolve(chapter, defaults).items():
        # A list may be given as one number, which then serves every make or shift.
        assert defaults[name] == value or [defaults[name]] == value
    tags = [cell["metadata"].get("tags", []) for cell in code]
    (results,) = (found for found in tags if "main-results" in found)
    assert "remove-input" in results
