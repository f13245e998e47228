"""The ledger holds, covers its sources, and can fail."""

import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest
from tools.mutate import mutate

from repairq._parallel import PUBLISHING
from repairq.book import audit, ledger_corrections, ledger_list, ledger_source
from repairq.book.ledger import Audit, LedgerError, Row, chapters, load_rows, run_checks
from repairq.book.ledger.rows import FAULTS, SOURCES
from repairq.book.ledger.tables import layout
from repairq.book.publish import catalogue
from site_pages import PAPER_PAGES

ROWS = [row for chapter in chapters() for row in load_rows(chapter)]
LV_LI = "08-mmn-breakdowns"


@pytest.mark.parametrize("chapter", chapters())
def test_every_row_is_checked_and_has_its_place_in_the_chapter(chapter):
    result = audit(chapter)
    cells = catalogue.read_notebook(catalogue.find(chapter).path)["cells"]
    text = "\n".join(cell["source"] for cell in cells)
    assert f'ledger_table("{chapter}"' in text
    for row in result.rows.values():
        if row.verdict != "remark":
            assert (row.key in result.outcomes) == (row.verdict != "definition")
        assert f"({row.anchor})=" in text, row.key


@pytest.mark.parametrize(
    ("source", "last"), [("dommers", 60), ("lv-li", 54), ("ausin", 8), ("raj", 10)]
)
def test_every_numbered_equation_has_a_row(source, last):
    covered = {n for row in ROWS if row.source == source for n in row.equations}
    assert covered == set(range(1, last + 1))


def test_keys_are_unique_across_chapters():
    assert len({row.key for row in ROWS}) == len(ROWS)


def test_a_key_can_be_an_anchor():
    assert [r.key for r in ROWS if not re.fullmatch(r"[a-z](-?[a-z\d])*", r.key)] == []


def test_each_paper_has_a_name_a_page_and_rows():
    assert [page.rpartition("/")[2] for page in PAPER_PAGES] == [*SOURCES]
    assert {row.source for row in ROWS} == {*SOURCES}
    for source, name in SOURCES.items():
        assert re.fullmatch(r".+ \(\d{4}\)", name), f"begin {source}.md: # Name (year)"


def test_the_front_page_links_to_each_slip_once_and_to_nothing_else(monkeypatch):
    monkeypatch.setenv(PUBLISHING, "1")
    linked = re.findall(r"\]\(#(.+?)\)", ledger_corrections().data)
    assert sorted(linked) == sorted(row.key for row in ROWS if row.kind in FAULTS)


def test_outside_the_site_the_ledger_links_to_no_page(monkeypatch):
    monkeypatch.delenv(PUBLISHING, raising=False)
    for shown in (ledger_corrections(), ledger_list("misprint"), ledger_source("raj")):
        assert "§10" in shown.data and not re.search(r"\]\((#|\.\.)", shown.data)


@pytest.mark.parametrize("row", [r for r in ROWS if r.ours], ids=lambda row: row.key)
def test_a_correction_shows_where_it_differs(row):
    printed, ours = layout().versions(row).split("We get:")
    assert r"\boxed" in printed
    # Ours has nothing to box where it only leaves out one of the printed cases.
    assert r"\boxed" in ours or r"\begin{cases}" in ours
    assert re.findall(r"\$.+?\$", printed) != re.findall(r"\$.+?\$", ours)


def test_a_definition_shows_no_check():
    definitions = [row for row in ROWS if row.verdict == "definition"]
    assert definitions and "Computed" not in layout().table(definitions)


def test_table_1_has_91_cells_confirmed_and_5_corrected():
    cells = Counter(r.verdict for r in ROWS if r.key.startswith("lv-li-table-"))
    assert cells == {"confirmed": 91, "corrected": 5}


def test_the_papers_have_four_errors():
    errors = {r.key for r in ROWS if r.verdict == "corrected" and not r.cause}
    assert errors == {"dommers-6", "dommers-20", "lv-li-example", "lv-li-cells"}


def test_a_remark_with_no_check_says_so():
    unchecked = [
        row
        for row in ROWS
        if row.verdict == "remark" and row.key not in audit(row.chapter).outcomes
    ]
    shown = "".join(ledger_source(source).data for source in {r.source for r in ROWS})
    assert shown.count("Not checked.") == len(unchecked) > 0


def with_printed(old, new):
    rows = load_rows(LV_LI)
    (changed,) = [row for row in rows if row.printed == old]
    return [replace(row, printed=new) if row is changed else row for row in rows]


def test_a_changed_printed_value_turns_the_ledger_red():
    with pytest.raises(
        LedgerError, match="marked confirmed, but the printed form fails"
    ):
        run_checks(LV_LI, with_printed("3.0797", "3.0799"))


def test_a_corrected_value_that_starts_to_match_turns_the_ledger_red():
    with pytest.raises(
        LedgerError, match="marked corrected, but the printed form holds"
    ):
        run_checks(LV_LI, with_printed("2.2389", "2.2623"))


@pytest.mark.parametrize(
    ("chapter", "old", "new", "claim"),
    [
        ("07-ps-buffer", "(nu+s)*G[0, N-1]", "s*G[0, N-1]", "dommers-buffer-dominant"),
        (LV_LI, "lam/mu <", "lam*mu <", "lv-li-all-stable"),
    ],
)
def test_a_claim_about_a_printed_form_fails_with_it(chapter, old, new, claim):
    rows = [
        replace(row, form=tuple(line.replace(old, new) for line in row.form))
        for row in load_rows(chapter)
    ]
    with pytest.raises(LedgerError, match=f"{claim} is marked confirmed, but"):
        run_checks(chapter, rows)


def test_a_row_left_unchecked_turns_the_ledger_red():
    rows = load_rows("01-repair-model")
    with pytest.raises(
        LedgerError, match="extra is marked confirmed, but it was never"
    ):
        run_checks("01-repair-model", [*rows, replace(rows[0], key="extra")])


def one_row(verdict, printed="0.25"):
    text = dict.fromkeys(("chapter", "place", "subject", "anchor", "note"), "text")
    return Audit(
        [Row(key="x", source="ausin", printed=printed, verdict=verdict, **text)]
    )


@pytest.mark.parametrize(
    ("printed", "computed", "holds"),
    [
        ("0.25", 0.2599, True),
        ("0.25", 0.2601, False),
        ("0.2500", 0.2502, False),
        ("91.7%", 0.9172, True),
        ("91.7%", 0.919, False),
        ("5/19", Fraction(5, 19), True),
        ("5/19", 0.26316, False),
        ("0.1, 0.2", [0.1, 0.4], False),
    ],
)
def test_a_number_holds_to_its_last_printed_digit(printed, computed, holds):
    result = one_row("confirmed", printed)
    result.number("x", computed)
    assert result.outcomes["x"].printed_holds == holds


@pytest.mark.parametrize(
    ("verdict", "method", "arguments", "message"),
    [
        ("corrected", "number", {"computed": 0.5}, "no correction was checked"),
        ("corrected", "number", {"computed": 0.5, "second": 0.6}, "our own form fails"),
        ("not reproducible", "readings", {"tried": {"a": 1, "b": 0.25}}, "form holds"),
        ("not reproducible", "readings", {"tried": {"a": 1}}, "a second route"),
        (
            "not reproducible",
            "readings",
            {"tried": {"a": 1}, "second": {"a": 2}},
            "our own",
        ),
        ("confirmed", "claim", {"holds": False, "evidence": "none"}, "form fails"),
        ("definition", "claim", {"holds": True, "evidence": "none"}, "has a check"),
    ],
)
def test_each_kind_of_check_can_fail(verdict, method, arguments, message):
    result = one_row(verdict)
    getattr(result, method)("x", **arguments)
    with pytest.raises(LedgerError, match=message):
        result.verify()


@pytest.mark.parametrize("chapter", chapters())
def test_every_formula_and_number_catches_a_sample_of_its_mutants(chapter):
    assert mutate(audit(chapter), sample=12)[1] == []


def test_a_cause_is_a_finding_of_the_same_paper_and_is_listed_once():
    by_key = {row.key: row for row in ROWS}
    listed = "".join(ledger_list(verdict).data for verdict in (*FAULTS, "remark"))
    for row in ROWS:
        if row.cause:
            cause = by_key[row.cause]
            assert (cause.source, cause.cause) == (row.source, ""), row.key
            assert cause.verdict in (*FAULTS, "remark"), row.key
        # The ledger's page lists the errors by their effects, so each must have one.
        if row.verdict != "misprint" or row.cause:
            is_error = (row.verdict, row.cause) == ("corrected", "")
            assert bool(row.effect) == is_error, row.key
    findings = [r for r in ROWS if r.verdict in (*FAULTS, "remark") and not r.cause]
    assert listed.count("\n- ") == len(findings)
