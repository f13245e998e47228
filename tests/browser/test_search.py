"""The site's search finds every term, library name and ledger row, and reads well."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from repairq.book.ledger.rows import chapters, load_rows
from site_pages import API_NAMES

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
# The addresses of the first three results of each query.
TOP_THREE = """queries => {
  const passages = readPassages();
  return queries.map(query => rank(passages, query).slice(0, 3)
    .map(({ page, anchor }) => `${page}#${anchor}`));
}"""
# A passage's text may hold a shell's prompt, so only a title may have no dollar sign.
RAW_TEX = r"""() => readPassages().flatMap(({ title, text }) => [
  title.replace(MATHS, "").match(/.*[$\\].*/g) ?? [],
  text.replace(MATHS, "").match(/.{0,30}\\[a-zA-Z(\[].{0,30}/g) ?? [],
].flat())"""


def missed(page, wanted):
    """The queries whose first three results hold no address that fits their pattern."""
    found = page.evaluate(TOP_THREE, list(wanted))
    return {
        query: top
        for (query, pattern), top in zip(wanted.items(), found, strict=True)
        if not any(re.search(pattern, address) for address in top)
    }


@pytest.fixture
def search(visit, site):
    return visit(site, "search.html")


def test_every_term_of_the_glossary_is_found(search, visit, site):
    terms = visit(site, "chapters/glossary.html").eval_on_selector_all(
        "dl.glossary > dt", "all => all.map(dt => [dt.firstChild.data, dt.id])"
    )
    assert len(terms) > 100
    wanted = {}
    for term, anchor in terms:
        # "coefficient of variation (cv)" goes by both of its names.
        for name in filter(None, re.split(r" \(|\)", term)):
            wanted[name] = wanted[name.lower()] = f"glossary#{re.escape(anchor)}$"
    assert missed(visit(site, "search.html"), wanted) == {}


def test_every_library_name_is_found(search):
    assert len(API_NAMES) > 50
    wanted = {}
    for path, page in API_NAMES.items():
        for name in (path, path.rpartition(".")[2]):
            wanted[name] = f"{page}#{re.escape(path)}$"
    for member in ("MachineRepair.downtime", "MachineRepair.spares", "mean_downtime"):
        wanted[member] = rf"api/.*\.{member}$"
    assert missed(search, wanted) == {}


def test_every_row_of_the_ledger_is_found_by_its_key_and_by_its_place(search):
    wanted, places = {}, {}
    for row in (row for chapter in chapters() for row in load_rows(chapter)):
        wanted[row.key] = f"ledger/papers/.*#{row.key}$"
        wanted[f"{row.author} {row.place} {row.subject}"] = wanted[row.key]
        places.setdefault(f"{row.author} {row.place}", []).append(row.key)
    for place, keys in places.items():
        wanted[place] = f"ledger/papers/.*#({'|'.join(keys)})$"
    assert "Dommers (20)" in wanted
    assert missed(search, wanted) == {}


def test_the_ways_that_people_write_a_query(search):
    law = "00-foundations#little-s-law"
    wanted = {
        **dict.fromkeys(["Little’s law", "Little's law", "littles law"], law),
        **dict.fromkeys(["dommers 20", "Dommers eq. (20)"], "#dommers-20$"),
        "Lv (25)": "#lv-li-25$",
        "rate matrix": "05-wartenhorst",
        "uniformization": "13-variations",
        "Takacs": "04-general-repair",
        "birth-death processes": "00-foundations",
        "machinerepair": r"#repairq\.MachineRepair$",
        "plan_workshop()": r"#repairq\.plan_workshop$",
        "how many spares": "03-spares",
        "insensitiv": "01-repair-model",
        "Exercise 1.1": "01-repair-model#repair-ex-hand$",
        "moodle": "lecturers",
        "--solutions": "running|lecturers",
    }
    assert missed(search, wanted) == {}


def test_no_passage_holds_raw_tex_or_leads_nowhere(search):
    assert search.evaluate(RAW_TEX) == []
    for page, passages in search.evaluate("PASSAGES").items():
        html = (SITE / f"{page}.html").read_text(encoding="utf-8")
        anchors = {anchor for _, anchor, *_ in passages}
        assert anchors - set(re.findall(r' id="(.*?)"', html)) == set(), page


@pytest.mark.parametrize("from_disk", [False, True])
def test_a_reader_searches_and_sees_typeset_excerpts(from_disk, visit, site, misfits):
    page = visit(f"{SITE.as_uri()}/" if from_disk else site, "chapters/notation.html")
    page.locator(".search-button-field:visible").first.click()
    page.keyboard.type("rate matrix")
    page.keyboard.press("Enter")
    results = page.locator("#search-results")
    results.locator("mjx-container").first.wait_for(timeout=30_000)
    page.get_by_text("Show more").click()
    expect(results.locator("li").nth(20).locator("a")).to_be_focused()
    expect(results).not_to_contain_text("\\")
    assert misfits(page, 390) == []
    results.locator("a").first.click()
    page.wait_for_url(re.compile(r"05-wartenhorst\.html#."))


@pytest.mark.parametrize("query", ["zzzz", "(", r"\(x\) <b>bold</b>"])
def test_a_query_that_finds_nothing_says_so(query, search):
    search.locator("article input").fill(query)
    search.keyboard.press("Enter")
    expect(search.locator("#search-summary")).to_contain_text("No passage")
    expect(search.locator("article input")).to_have_value(query)
