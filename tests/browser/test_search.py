"""The site's search finds every term, library name and ledger row, and reads well."""

import re
from pathlib import Path

import pytest
import yaml
from bs4 import BeautifulSoup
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


def not_first(page, wanted):
    """The queries whose first result does not fit their pattern."""
    found = page.evaluate(TOP_THREE, list(wanted))
    return {
        query: top
        for (query, pattern), top in zip(wanted.items(), found, strict=True)
        if not (top and re.search(pattern, top[0]))
    }


def test_a_papers_equation_leads_however_it_is_cited(search):
    forms = ["{}'s ({})", "{} equation {}", "{} ({})", "eq. ({1}) of {0}"]
    covering = {}
    for row in (row for chapter in chapters() for row in load_rows(chapter)):
        if ends := re.fullmatch(r"(?:the second )?\((\d+)\)(?:–\((\d+)\))?", row.place):
            for number in range(int(ends[1]), int(ends[2] or ends[1]) + 1):
                covering.setdefault((row.author, number), []).append(row.key)
    wanted = {
        form.format(*place): f"#({'|'.join(keys)})$"
        for place, keys in covering.items()
        for form in forms
    }
    assert "Dommers (51)" in wanted and "Lv and Li (6)" in wanted
    for query in ("Dommers 2008 (6)", "Dommers (2008), eq. 6", "Dommers’s (6)"):
        wanted[query] = "#dommers-6$"
    assert not_first(search, wanted) == {}


def test_every_number_that_a_chapter_shows_leads_to_its_place(search):
    wanted = {}
    for file in SITE.glob("chapters/[0-9]*.html"):
        page = BeautifulSoup(file.read_bytes(), "html.parser")
        for label in page.select(".eqno, .caption-number"):
            text, box = label.text.strip("# "), label.find_parent(id=True)
            number = re.search(r"\d+\.\d+", text)[0]
            other = f"equation {number}" if "(" in text else text
            for query in (text, other.replace("Fig.", "Figure")):
                wanted[query] = f"{file.stem}#{box['id']}$"
    assert {"(5.19)", "equation 2.4", "Figure 2.5", "Fig. 3.1"} <= set(wanted)
    assert not_first(search, wanted) == {}


def test_other_names_for_a_thing_lead_to_it(search):
    wanted = {
        **dict.fromkeys(["errata", "erratum"], "chapters/ledger#"),
        **dict.fromkeys(["how to cite", "citation"], "ledger#how-to-cite$"),
        **dict.fromkeys(["rho", "ρ", r"\rho", "λ", "nu"], "notation#machines-and"),
        "mean time to repair": "#term-MTTR$",
        "mean time between failures": "#term-MTBF$",
    }
    assert not_first(search, wanted) == {}
    assert missed(search, {"mean time to failure": "#term-MTTF$"}) == {}


def test_the_form_of_citation_agrees_with_the_citation_file(visit, site):
    file = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    book = f"{file['authors'][0]['name']}. {file['title']}, version {file['version']}"
    page = visit(site, "index.html")
    page.locator("article").get_by_role("link", name="how to cite").click()
    forms = page.locator("#how-to-cite blockquote")
    expect(forms).to_have_text([f"{book}.", f"{book}, ledger row dommers-20."])


def test_every_equation_can_be_typeset_as_a_result(search):
    search.evaluate(
        """async () => {
          const equations = readPassages().filter(({ kind }) => kind === "equation");
          const items = equations.map(equation => resultOf(equation, []));
          document.getElementById("search-results").append(...items);
          await MathJax.typesetPromise(items);
        }"""
    )
    assert search.locator("#search-results li mjx-container").count() > 100
    assert search.locator("mjx-merror").count() == 0
    expect(search.locator("#search-results")).not_to_contain_text("\\")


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
    expect(results.locator("a").first).to_be_focused()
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
