"""The built ledger and API: their anchors, their old addresses, and links to them."""

import json
import re
from functools import cache

import pytest
from bs4 import BeautifulSoup

import repairq
from repairq.book.ledger import chapters, load_rows
from site_pages import API_NAMES, PAGES, PAPER_PAGES, ROOT

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("site")]

ROWS = [row for chapter in chapters() for row in load_rows(chapter)]
RELEASED_SECTIONS = {
    "ledger": """the-ledger ledger errors results-that-we-could-not-reproduce misprints
        remarks the-count how-to-read-a-row dommers-2008 ausin-2007 lv-and-li-2013
        raj-and-chandrasekar-2016 douillet-2002""",
    "api": """api-reference the-fleet jobs-at-unreliable-machines markov-chains
        sweeps-and-simulation from-records-to-a-plan errors tools-for-chapters problems
        a-workshop-with-parts-shifts-and-makes""",
}
# The keys of the corrections of which a part is wider than its row.
TOO_WIDE = """() => [...document.querySelectorAll("#what-to-correct tr[id]")]
  .filter(row => {
    const rest = [...row.querySelectorAll("em")]
      .find(label => label.innerText === "The rest stands:");
    return [...row.querySelectorAll("mjx-math")].some(maths =>
      !(rest?.compareDocumentPosition(maths) & Node.DOCUMENT_POSITION_FOLLOWING) &&
      maths.getBoundingClientRect().right > row.getBoundingClientRect().right);
  }).map(row => row.id)"""


@cache
def read(name):
    html = (ROOT / "_build" / "html" / f"{name}.html").read_bytes()
    return BeautifulSoup(html, "html.parser")


def anchor_of(code):
    links = code.find_parents("a")
    assert len(links) <= 1, f"`{code.text}` is in a link within a link"
    return links[0]["href"].partition("#")[2] if links else None


def links_of_code(name, text):
    """The anchor to which each piece of inline code with this text leads, or None."""
    codes = [c for c in read(name).article.select("code.literal") if c.text == text]
    assert codes, f"{name} no longer says `{text}`"
    return {anchor_of(code) for code in codes}


def test_each_row_stands_once_on_its_papers_page_with_a_link_to_itself():
    found = []
    for page in PAPER_PAGES:
        for line in read(page).select("table.ledger tbody tr"):
            found.append((page, line["id"]))
            key = line.select_one("a.key")
            assert key["href"] == key.text == f"#{line['id']}"
    assert sorted(found) == sorted((f"ledger/papers/{r.source}", r.key) for r in ROWS)


@pytest.mark.parametrize("chapter", chapters())
def test_each_row_of_a_chapters_table_links_to_its_papers_page(chapter):
    places = read(f"chapters/{chapter}").select("table.ledger td:first-child")
    rows = {f"../ledger/papers/{r.source}.html#{r.key}" for r in load_rows(chapter)}
    assert places and {place.a["href"] for place in places} <= rows


@pytest.mark.parametrize("front", RELEASED_SECTIONS)
def test_a_front_page_has_or_forwards_each_released_anchor(front):
    page = read(f"chapters/{front}")
    known = {element["id"] for element in page.select("[id]")}
    known = known.union(*json.loads(page.select_one("#parts").string).values())
    expected = set(RELEASED_SECTIONS[front].split())
    if front == "ledger":
        expected |= {row.key for row in ROWS}
    else:
        for file in ROOT.glob("tests/released/*/interface.json"):
            expected |= {*json.loads(file.read_bytes())["names"]}
    assert {name for name in expected if "._" not in name} <= known


def test_a_private_path_of_the_first_release_leads_to_its_class(visit, site):
    page = visit(site, "chapters/bibliography.html")
    old = "chapters/api.html#repairq.models._transient.Transient"
    page.goto(site + old, wait_until="commit")
    page.wait_for_url("**/fleet.html#repairq.models.machine_repair.Transient")


@pytest.mark.parametrize(
    ("front", "anchor", "home"),
    [
        ("ledger", "dommers-20", "ledger/papers/dommers"),
        ("ledger", "raj-and-chandrasekar-2016", "ledger/papers/raj"),
        ("ledger", "remarks", "chapters/ledger"),
        ("api", "repairq.MachineRepair", "chapters/api/fleet"),
        ("api", "repairq.Chain.solve", "chapters/api/chains"),
    ],
)
def test_an_old_address_leads_to_its_place(front, anchor, home, visit, site):
    page = visit(site, "chapters/bibliography.html")
    page.goto(f"{site}chapters/{front}.html#{anchor}", wait_until="commit")
    page.wait_for_url(f"{site}{home}.html#{anchor}")
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")
    page.wait_for_function(
        """() => {
          const top = document.querySelector(":target")?.getBoundingClientRect().top;
          return top >= 0 && top < innerHeight / 2;
        }""",
        timeout=20_000,
    )


@pytest.mark.parametrize("name", PAPER_PAGES)
def test_a_correction_is_whole_on_a_phone_without_scrolling(name, visit, site, misfits):
    page = visit(site, f"{name}.html")
    misfits(page, 390)
    assert page.locator("#what-to-correct tr[id]").count() > 0
    assert page.evaluate(TOO_WIDE) == []


def test_no_papers_page_has_more_formulas_than_a_chapter():
    def formulas(name):
        return len(read(name).select(".math"))

    most = max(formulas(f"chapters/{chapter}") for chapter in chapters())
    assert 0 < max(map(formulas, PAPER_PAGES)) <= most


def test_each_class_and_function_named_in_the_prose_is_a_link():
    # A chapter may have a variable with a function's name, and the next test has those.
    names = [name for name in repairq.__all__ if not name.islower() or "_" in name]
    named = re.compile(rf"({'|'.join(names)})(\(.*\))?")
    count = 0
    for page in PAGES:
        for code in read(page).article.select("p code.literal"):
            if found := named.fullmatch(code.text):
                target = code.parent.get("href", "")
                assert target.endswith(f"#repairq.{found[1]}"), (page, code.text)
                count += 1
    assert count > 100


@pytest.mark.parametrize(
    ("page", "text", "target"),
    [
        ("index", "MachineRepair.downtime", "MachineRepair.downtime"),
        ("chapters/notation", "spares", "MachineRepair.spares"),
        ("chapters/03-spares", "time_to_shortage", "MachineRepair.time_to_shortage"),
        ("chapters/12-planning", "plan", "plan"),
        # These could mean several things, so the prose links them by hand.
        ("chapters/00-foundations", "cdf", "PhaseType.cdf"),
        ("chapters/00-foundations", "solve", "MachineRepair.solve"),
        ("chapters/07-ps-buffer", "ppf", "PhaseType.ppf"),
        ("chapters/12-planning", "basis", "planning.result.Advice.basis"),
        ("chapters/12-planning", "cautious", "planning.result.Plan.cautious"),
        ("chapters/13-variations", "transient", "Chain.transient"),
        ("chapters/14-workshop", "solve", "Workshop.solve"),
        # The chapter's own variable, SciPy's method, and a column of a CSV file.
        ("chapters/12-planning", "repairers", None),
        ("chapters/11-inference", "ppf", None),
        ("chapters/lecturers", "answer", None),
    ],
)
def test_a_name_links_to_what_it_means_there(page, text, target):
    assert links_of_code(page, text) == {target and f"repairq.{target}"}


def test_a_name_that_the_prose_calls_a_method_or_the_librarys_is_a_link():
    introduces = re.compile(r"(\b([Tt]he|[Ii]ts|’s) method|library’s|solution’s)\s+$")
    unlinked, count = set(), 0
    for page in PAGES:
        for code in read(page).article.select("p code.literal"):
            if introduces.search(code.find_previous(string=True)):
                count += 1
                if not anchor_of(code):
                    unlinked.add((page, code.text))
    assert count > 30
    scipys = ("expect", "ppf", "rvs")
    assert unlinked == {("chapters/11-inference", name) for name in scipys}


def test_the_index_lists_the_librarys_names():
    links = {a.get("href") for a in read("genindex").select("a")}
    assert {f"{page}.html#{name}" for name, page in API_NAMES.items()} <= links
