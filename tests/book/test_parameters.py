"""Parameters as people type them, and the opening of a re-run page."""

import ast
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from repairq._units import SECONDS
from repairq.book import take_parameters
from repairq.book.publish import catalogue, kinds, opening, parameters


def read(chapter, name, value, **others):
    return parameters.resolve(catalogue.find(chapter), {name: value} | others)[name]


@pytest.mark.parametrize(
    ("chapter", "name", "typed", "value"),
    [
        ("3", "target", "1%", 0.01),
        ("3", "target", " 0.7 % ", 0.007),
        ("3", "target", "1/200", 0.005),
        ("3", "mission", "30d", 30),
        ("3", "mission", "36 Hours", 1.5),
        ("3", "mission", "1 year", 365),
        ("3", "mission", "1/2 day", 0.5),
        ("2", "deadline", "24h", 24),
        ("2", "deadline", "90min", 1.5),
        ("1", "failure_rate", "3/day", 0.125),
        ("1", "failure_rate", "3 per day", 0.125),
        ("1", "failure_rate", "1/50h", 0.02),
        ("1", "failure_rate", "1/50", 0.02),
        ("1", "failure_rate", "1E-3", 0.001),
        ("1", "machines", "40.0", 40),
        ("1", "machines", "1_000", 1000),
        ("1", "machines", np.int64(7), 7),
        ("1", "seed", "12345678901234567891", 12345678901234567891),
        ("1", "time_unit", "Days", "day"),
        ("4", "repair_law", "Weibull", "weibull"),
        ("6", "lose_jobs", "Yes", True),
        ("6", "weights", "None", None),
        ("6", "weights", "1,0,2", [1, 0, 2]),
        ("6", "service_rates", "[2, 1.5]", [2, 1.5]),
        ("6", "service_rates", np.array([2, 1.5]), [2.0, 1.5]),
        ("11", "lifetimes", "100,200,300", [100, 200, 300]),
        ("11", "lifetimes", "100 200\n300", [100, 200, 300]),
        ("11", "lifetimes", "100 h; 2 d;", [100, 48]),
        ("11", "lifetimes", 100, [100]),
        ("11", "lifetimes", "[]", []),
        ("12", "repairers", "null", None),
        ("12", "log_file", "none", "none"),
        ("12", "log_file", None, ""),
        ("12", "read_options", '{"day_first": True}', {"day_first": True}),
        ("12", "read_options", '{"day_first": true}', {"day_first": True}),
        ("12", "read_options", "start: 2024-03-01", {"start": "2024-03-01"}),
    ],
)
def test_a_value_is_taken_as_typed(chapter, name, typed, value):
    assert repr(read(chapter, name, typed)) == repr(value)


@pytest.mark.parametrize(
    ("chapter", "name", "typed"),
    [
        ("3", "target", "5"),
        ("3", "target", "150%"),
        ("3", "target", "3d"),
        ("3", "mission", "30m"),
        ("3", "mission", "3/day"),
        ("3", "mission", "10%"),
        ("3", "mission", "soon"),
        ("3", "mission", [30]),
        ("1", "failure_rate", "0,5"),
        ("1", "failure_rate", "50h"),
        ("1", "failure_rate", "1/0"),
        ("1", "failure_rate", "nan"),
        ("1", "failure_rate", "1e999"),
        ("1", "failure_rate", None),
        ("1", "machines", "1,200"),
        ("1", "machines", 2.5),
        ("1", "machines", True),
        ("1", "seed", "-1"),
        ("11", "lifetimes", "1,5 2,5"),
        ("11", "lifetimes", "1,200, 950"),
        ("11", "lifetimes", "1,000"),
        ("11", "lifetimes", "0,5"),
        ("11", "lifetimes", "100,,300"),
        ("11", "lifetimes", [100, [200]]),
        ("12", "read_options", "day_first"),
    ],
)
def test_a_value_that_cannot_be_read_is_named_with_examples_that_can(
    chapter, name, typed
):
    with pytest.raises(ValueError, match=name) as caught:
        read(chapter, name, typed)
    for example in str(caught.value).split("write it like ")[1].split(" or "):
        read(chapter, name, example)


def test_a_unit_that_could_be_two_asks_which():
    with pytest.raises(ValueError, match="minutes or months; write min or mo"):
        read("3", "mission", "30m")


@given(
    st.floats(1e-9, 1e9),
    st.sampled_from([*SECONDS]),
    st.sampled_from([*SECONDS]),
)
def test_a_time_and_its_rate_stay_reciprocal_in_every_unit(size, typed, unit):
    time = read("3", "mission", f"{size!r} {typed}s", time_unit=unit)
    rate = read("3", "repair_rate", f"1 per {size!r} {typed}", time_unit=unit)
    assert time * rate == pytest.approx(1, rel=1e-14)
    assert (time == size) == (typed == unit)


@given(
    st.text(), st.sampled_from(["count", "rate", "share", "list of time", "options"])
)
def test_any_text_is_read_or_refused_by_name(text, kind):
    try:
        value = kinds.read("it", text, kind, 1, "hour")
    except ValueError as error:
        assert re.search(r"\bit\b.*write it like", str(error), re.DOTALL)
    else:
        assert kinds.read("it", value, kind, 1, "hour") == value


def test_a_file_is_not_read_in_base_eight_or_sixty(tmp_path):
    (path := tmp_path / "fleet.yml").write_text("machines: 012\nmission: 1:30\n")
    values = parameters.read_file(path)
    assert read("3", "machines", values["machines"]) == 12
    with pytest.raises(ValueError, match="mission must"):
        read("3", "mission", values["mission"])


def test_a_notebook_keeps_its_other_names_and_all_if_one_is_bad():
    names = {"target": "1%", "mission": "soon", "mine": "1%"}
    with pytest.raises(ValueError, match="mission"):
        take_parameters("03-spares", names)
    assert names["target"] == "1%"
    take_parameters("03-spares", names := names | {"mission": "1w"})
    assert names == {"target": 0.01, "mission": 7, "mine": "1%"}


def opened(query, values):
    chapter = catalogue.find(query)
    notebook = catalogue.read_notebook(chapter.path)
    opening.open_with_the_readers_case(notebook, chapter, values)
    return [cell["source"] for cell in notebook["cells"][:2]]


def test_the_parameters_cell_holds_the_readers_values_in_their_unit():
    values = {"lifetimes": list(range(100, 200)), "time_unit": "day"}
    _, source = opened("11", values)
    found = {n.targets[0].id: ast.literal_eval(n.value) for n in ast.parse(source).body}
    assert found.items() >= (values | {"machines": 10}).items()
    assert "hour" not in source and max(map(len, source.splitlines())) <= 88


def test_a_readers_text_stays_text_in_the_box():
    name = "a`` | <b>*c*\n:::\n# {x}.csv"
    title, _ = opened("12", {"log_file": name})
    tokens = MarkdownIt().parse(title)
    spans = [c for t in tokens for c in t.children or [] if c.type == "code_inline"]
    assert f"log_file = {name!r}" in [span.content for span in spans]
    assert title.count("\n# ") == 1


def test_dates_anywhere_in_the_options_stay_text():
    typed = "{start: 2003-01-01, gaps: [[2003-04-12, 2003-04-14]]}"
    values = parameters.resolve(catalogue.find("12"), {"read_options": typed})
    assert values["read_options"] == {
        "start": "2003-01-01",
        "gaps": [["2003-04-12", "2003-04-14"]],
    }


@pytest.mark.parametrize(
    ("value", "kind", "example"),
    [
        (98, "share or None", "98%"),
        ("99.5", "share", "99.5%"),
        ([None], "list of count", "[3, 1, 2]"),
    ],
)
def test_the_example_of_a_value_suits_its_kind(value, kind, example):
    with pytest.raises(ValueError, match=f"write it like {re.escape(example)}$"):
        kinds.read("x", value, kind, None, "hour")


def test_only_a_query_in_words_gets_a_chapter_suggested():
    with pytest.raises(ValueError, match="see `repairq list`"):
        catalogue.find("1-3")
    with pytest.raises(ValueError, match="did you mean 03-spares"):
        catalogue.find("spars")
