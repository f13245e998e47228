"""The built site's pages: their maths, figures, links, printing and phone width."""

import re
from functools import cache
from html.parser import HTMLParser
from io import BytesIO
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import urlopen

import numpy as np
import pytest
from bs4 import BeautifulSoup
from PIL import Image
from playwright.sync_api import expect

from repairq import __version__
from repairq.book.publish import wheel
from repairq.book.publish.catalogue import read_notebook
from repairq.book.publish.outline import prose_of
from repairq.cli import main
from site_pages import API_PAGES, PAGES

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
CHAPTERS = [name for name in PAGES if re.search(r"/\d\d-", name)]
BUILT = sorted(
    p.relative_to(SITE).with_suffix("").as_posix() for p in SITE.rglob("*.html")
)
# The decks have their own tests. The pages of source code are alike, so one will do.
EVERY_PAGE = {
    *PAGES,
    *[name for name in BUILT if not name.startswith(("slides/", "_"))],
    *[name for name in BUILT if name.startswith("_modules/repairq/")][:1],
}
SAMPLE = "chapters/03-spares"
# Text outside code and typeset maths that still looks like TeX or MyST.
RAW_MARKUP = r"""() => {
  const article = (document.querySelector("article") ?? document.body).cloneNode(true);
  article.querySelectorAll("pre, code, script, style, mjx-container, .sig")
    .forEach(element => element.remove());
  return article.textContent.match(
    /.{0,30}(\$|\\[a-zA-Z(\[]|\{(cite|ref|eq|numref|exercise)|:::|\]\(|\*\*).{0,30}/g
  ) || [];
}"""
# MathJax shows an unknown command in red instead of raising an error.
BAD_MATHS = """() => [...document.querySelectorAll(
  'mjx-merror, mjx-container [mathcolor="red"], mjx-container [style*="color: red"]'
)].map(element => element.closest("mjx-container").textContent)"""
BROKEN_IMAGES = """() => [...document.images]
  .filter(image => !image.naturalWidth).map(image => image.src.slice(0, 80))"""
FIGURES = """() => [...document.querySelectorAll("article img")]
  .filter(i => i.offsetWidth)
  .map((i, n) => [`${n} in #${i.closest("[id]").id}`, i.currentSrc, i.width])"""
# In pixels, where the text has 16. The least width of a figure is rounded to a pixel.
LEAST_LABEL = 9.95
CUT_OFF = """selector => [...document.querySelectorAll(`article ${selector}`)]
  .filter(box => box.clientWidth && box.scrollWidth > box.clientWidth + 2)
  .map(box => box.textContent.trim().slice(0, 60))"""
# The labels of a drawing that leave it, or run into another label.
CROWDED = """svg => {
  document.body.innerHTML = svg;
  const edge = document.querySelector("svg").getBoundingClientRect();
  const labels = [...document.querySelectorAll("g[id^=text_]")].map(g => ({
    text: g.innerHTML.match(/<!-- (.*) -->/)[1], box: g.getBoundingClientRect(),
  }));
  const meet = (a, b) =>
    a.left < b.right + 2 && b.left < a.right + 2 &&
    a.top < b.bottom && b.top < a.bottom;
  return labels.filter(({ box }, i) =>
    box.left < edge.left || box.right > edge.right ||
    box.top < edge.top || box.bottom > edge.bottom ||
    labels.some((other, k) => k != i && meet(box, other.box))
  ).map(({ text }) => text);
}"""
STRANDED = Path(__file__).with_name("stranded.js").read_text(encoding="utf-8")


def styles(page, selector, name):
    read = "(all, name) => all.map(e => getComputedStyle(e).getPropertyValue(name))"
    return set(page.eval_on_selector_all(f"article.bd-article {selector}", read, name))


def label_sizes(page):
    """For each figure that is shown, the height in pixels of its smallest label."""
    sizes = {}
    for name, address, pixels in page.evaluate(FIGURES):
        with urlopen(address) as file:
            drawing = file.read().decode()
        # Matplotlib scales glyphs of 100 units. The chapters' map has real text.
        glyphs = re.findall(r"<g [^>]*scale\(([\d.]+) -[\d.]+\)", drawing)
        fonts = re.findall(r'font-size="([\d.]+)"', drawing)
        least = min([100 * float(x) for x in glyphs] + [float(x) for x in fonts])
        units = re.search(r'viewBox="0 0 ([\d.]+)', drawing)[1]
        sizes[name] = least * pixels / float(units)
    return sizes


def assert_rendered(page, misfits):
    assert page.evaluate(RAW_MARKUP) == []
    assert page.evaluate(BAD_MATHS) == []
    assert misfits(page, 1280) == []
    assert page.evaluate(BROKEN_IMAGES) == []
    assert misfits(page, 390) == []
    assert page.evaluate(BROKEN_IMAGES) == []
    sizes = label_sizes(page)
    assert {name: size for name, size in sizes.items() if size < LEAST_LABEL} == {}
    for width in (390, 375, 360):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(STRANDED) == [], width


@pytest.mark.parametrize("name", sorted(EVERY_PAGE))
def test_a_page_renders_offline_and_nothing_is_cut_off(name, visit, site, misfits):
    assert_rendered(visit(site, f"{name}.html"), misfits)


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.targets = set(), set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        values = dict(attrs)
        self.ids.add(values.get("id"))
        self.targets.add(values.get("href") or values.get("src") or "")


def broken_links(path, parse):
    for target in parse(path).targets:
        url = urlsplit(target)
        file = (path.parent / unquote(url.path)).resolve() if url.path else path
        if not url.scheme and not (
            file.exists()
            and (not url.fragment or unquote(url.fragment) in parse(file).ids)
        ):
            yield f"{path.name}: {target}"


def test_no_link_is_broken(site):
    parse = cache(Links)
    assert [
        x for name in PAGES for x in broken_links(SITE / f"{name}.html", parse)
    ] == []


def test_sliders_change_their_figures(visit, site):
    names = [n for n in PAGES if b"repairq-slider" in (SITE / f"{n}.html").read_bytes()]
    assert len(names) >= 4
    for name in names:
        slider = visit(site, f"{name}.html").locator(".repairq-slider").first
        views = set()
        for key in ("Home", "End"):
            slider.locator("input").press(key)
            image = slider.locator("img:visible").get_attribute("src")
            views |= {image, slider.locator("output").inner_text()}
        assert len(views) == 4, name


def test_a_solution_opens(visit, site):
    solution = visit(site, "chapters/01-repair-model.html").locator(".solution").first
    folded = solution.bounding_box()["height"]
    solution.locator("button.toggle-button").first.click()
    expect(solution.locator("table, div.math, pre").first).to_be_visible()
    assert solution.bounding_box()["height"] > 3 * folded


def test_the_site_shows_the_librarys_version(visit, site):
    shown = visit(site, "index.html").locator(".book-version:visible")
    assert set(shown.all_inner_texts()) == {f"Version {__version__}"}


def test_the_index_is_in_the_contents(visit, site):
    page = visit(site, "index.html")
    assert page.locator(".bd-sidebar-primary a[href='genindex.html']").count() == 1


@pytest.mark.parametrize("name", [*CHAPTERS, *API_PAGES])
def test_a_page_links_to_the_source(name, site):
    assert any("_modules/" in link for link in Links(SITE / f"{name}.html").targets)


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_and_its_parts_take_the_number_of_its_file(name, site):
    html = (SITE / f"{name}.html").read_text(encoding="utf-8")
    number = int(Path(name).name[:2])
    assert f'<h2><span class="section-number">{number}.1. ' in html
    assert f"Fig. {number}.1 " in html and f"Exercise {number}.1 " in html


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_download_has_the_pages_numbers(name, site):
    page = BeautifulSoup((SITE / f"{name}.html").read_bytes(), "html.parser").article
    text = prose_of(read_notebook(SITE / "_sources" / f"{name}.ipynb")["cells"])
    shown = {
        r"(?m)^#{1,3} ([\d.]+\. \w*)": [h.text for h in page.select("h1, h2, h3")],
        r"\\tag\{(.+?)\}": [span.text.strip("()#") for span in page.select(".eqno")],
    }
    for pattern, theirs in shown.items():
        ours = re.findall(pattern, text)
        assert len(ours) == len(theirs) and all(map(str.startswith, theirs, ours))
    for kind in ("Fig.", "Exercise", "Theorem"):
        ours, theirs = (re.findall(rf"{kind} \d+\.\d+", t) for t in (text, page.text))
        # Where the site links to another chapter, the download also names the place.
        own = f"{kind} {int(Path(name).name[:2])}."
        assert {x for x in ours if x.startswith(own) or x in theirs} == set(theirs)


@pytest.mark.parametrize("from_disk", [False, True])
def test_a_download_knows_where_the_sites_wheel_is(from_disk, visit, site):
    home = f"{SITE.as_uri()}/" if from_disk else site
    page = visit(home, f"{SAMPLE}.html")
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download(timeout=20_000) as download:
        page.locator(".btn-download-source-button").click()
    assert download.value.suggested_filename == "03-spares.ipynb"
    cells = read_notebook(Path(download.value.path()))["cells"]
    assert f'address="{home}{wheel.NAME}"' in cells[1]["source"]
    assert (SITE / wheel.NAME).exists()
    stored = read_notebook(SITE / "_sources" / f"{SAMPLE}.ipynb")["cells"]
    assert cells[2:] == stored[2:]


def test_a_printed_page_has_whole_code_and_figures_and_no_controls(visit, site):
    page = visit(site, f"{SAMPLE}.html")
    page.set_viewport_size({"width": 640, "height": 900})
    page.emulate_media(media="print")
    assert page.evaluate(CUT_OFF, "pre") == []
    controls = ".repairq-slider input, details.hide, .copybtn, .toggle-button"
    assert page.locator(controls).count() > 10
    assert page.locator(controls).locator("visible=true").count() == 0
    assert styles(page, "figure", "break-inside") == {"avoid"}


def test_dark_figures_have_no_slab_and_no_frame(visit, site):
    page = visit(site, f"{SAMPLE}.html")
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    image = page.locator("figure:not(.on-white) img:visible").last
    picture = Image.open(BytesIO(image.screenshot())).convert("L")
    assert np.median(picture) < 40 and np.max(picture) > 200
    assert styles(page, "figure img", "padding") == {"0px"}


def test_a_heading_outweighs_those_beneath_it(visit, site):
    page = visit(site, f"{SAMPLE}.html")
    page.evaluate(
        "document.querySelector('article h2').after(document.createElement('h3'))"
    )
    (second,), (third,) = (styles(page, h, "font-weight") for h in ("h2", "h3"))
    assert int(second) >= int(third)
    (second,), (third,) = (styles(page, h, "font-size") for h in ("h2", "h3"))
    assert float(second[:-2]) > float(third[:-2])


def test_no_mark_is_stranded_after_inline_maths(visit, site):
    page = visit(site, f"{SAMPLE}.html")
    for width in range(340, 440, 10):
        page.set_viewport_size({"width": width, "height": 700})
        assert page.evaluate(STRANDED) == []


def test_a_solutions_title_unfolds_it(visit, site):
    solution = visit(site, f"{SAMPLE}.html").locator(".solution").first
    assert solution.locator(".admonition-title a").count() == 0
    solution.locator(".admonition-title").first.click(position={"x": 60, "y": 15})
    expect(solution).not_to_have_class(re.compile("toggle-hidden"))


def test_on_a_phone_every_plot_is_whole_and_no_label_is_crowded(site, visit):
    pages = [(SITE / f"{name}.html").read_text(encoding="utf-8") for name in CHAPTERS]
    assert not any('<div class="plot"' in html for html in pages)
    page, faults = visit(site, "search.html"), {}
    for html in pages:
        for figure in BeautifulSoup(html, "html.parser").select("figure"):
            for image in figure.select("img[data-narrow]"):
                file = SITE / "chapters" / image["data-narrow"]
                drawing = file.read_text(encoding="utf-8")
                faults[figure["id"]] = faults.get(figure["id"]) or page.evaluate(
                    CROWDED, drawing
                )
    assert len(faults) > 3 * len(CHAPTERS)
    assert {name: labels for name, labels in faults.items() if labels} == {}


def test_a_plot_goes_back_to_its_wide_drawing_at_a_desk_or_in_print(
    visit, site, misfits
):
    page = visit(site, f"{SAMPLE}.html")
    for width, narrow in ((390, True), (1280, False)):
        misfits(page, width)
        shown = page.eval_on_selector_all(
            "img[data-narrow]", "all => all.map(i => i.currentSrc.includes('/narrow-'))"
        )
        assert set(shown) == {narrow}
    misfits(page, 390)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("img[srcset*=narrow]").count() == 0


def test_the_ledger_is_legible_on_a_phone(visit, site, misfits):
    page = visit(site, f"{SAMPLE}.html")
    assert misfits(page, 375) == []
    for column in (2, 3, 4):
        box = page.locator(f"table.ledger td:nth-child({column})").first.bounding_box()
        assert box["x"] + box["width"] <= 375
        assert column == 4 or box["width"] > 250


def test_a_rerun_chapter_reads_offline_from_its_folder(visit, misfits, tmp_path):
    assert main(["run", "spares", "-p", "spares", "2", "-o", str(tmp_path)]) == 0
    page = visit(tmp_path.as_uri(), "/03-spares.html")
    assert page.locator("mjx-container").count() > 20
    assert page.locator("footer .book-version").inner_text() == f"Version {__version__}"
    assert list(broken_links(tmp_path / "03-spares.html", cache(Links))) == []
    assert_rendered(page, misfits)
    assert sum(file.stat().st_size for file in tmp_path.rglob("*")) < 6e6
