"""Getting about a page with a thumb or a keyboard, and reading what is too wide."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

CHAPTER = "chapters/01-repair-model.html"
SUM = " + ".join(f"x_{{{n}}}" for n in range(30))
MATRIX = rf"\begin{{pmatrix}} {SUM.replace('+', '&')} \end{{pmatrix}}"
ADD = """async html => {
  const added = Object.assign(document.createElement("div"), { id: "added" });
  added.innerHTML = html;
  document.querySelector("article h1").after(added);
  await MathJax.typesetPromise([added]);
}"""
GLYPHS = "all => all.map(glyph => glyph.className)"


def inline(tex):
    return rf'<p><span class="math">\({tex}\)</span></p>'


def displayed(tex):
    return rf'<div class="math">\[{tex}\]</div>'


@pytest.fixture
def showing(visit, site, misfits):
    """Put some HTML on a short page, on a phone, and see that nothing is cut off."""

    def show(html):
        page = visit(site, "chapters/notation.html")
        page.evaluate(ADD, html)
        assert misfits(page, 390) == []
        return page

    return show


@pytest.mark.parametrize("form", [inline, displayed])
def test_a_long_formula_wraps_and_keeps_its_symbols_in_order(form, showing):
    tex = rf"y = \left({SUM}\right)^2 - f({SUM}), \qquad 0 \le n \le N"
    # Nothing inside `gathered` is cut, so it shows what the symbols should be.
    page = showing(form(tex) + displayed(rf"\begin{{gathered}} {tex} \end{{gathered}}"))
    wrapped, whole = page.locator("#added mjx-container").all()
    assert wrapped.bounding_box()["height"] > 100
    assert wrapped.locator("xpath=descendant-or-self::*[@data-more]").count() == 0
    glyphs = [x.locator("mjx-c").evaluate_all(GLYPHS) for x in (wrapped, whole)]
    assert glyphs[0] == glyphs[1]


@pytest.mark.parametrize("form", [inline, displayed])
def test_a_formula_that_cannot_wrap_scrolls_by_keyboard(form, showing, misfits):
    page = showing(form(f"A = {MATRIX}"))
    box = page.locator("#added [data-more]")
    expect(box).to_have_attribute("data-more", "right")
    page.locator("#added").evaluate("start => { start.tabIndex = -1; start.focus() }")
    page.keyboard.press("Tab")
    expect(box).to_be_focused()
    page.keyboard.press("ArrowRight")
    expect(box).to_have_attribute("data-more", "left right")


def test_a_long_path_in_a_box_wraps(visit, site, misfits):
    word = f'<code class="literal"><span class="pre">{"/my_fleet" * 20}</span></code>'
    box = f'<div class="admonition" id="added"><p>Read from {word}.</p></div>'

    def add_box(route):
        html = route.fetch().text().replace("</article>", f"{box}</article>")
        route.fulfill(body=html, content_type="text/html")

    page = visit(site, "chapters/bibliography.html")
    page.route("**/bibliography.html", add_box)
    page.reload()
    assert misfits(page, 390) == []
    assert page.locator("#added code").bounding_box()["height"] > 60


def test_a_box_that_has_room_again_loses_its_sign(showing, misfits):
    page = showing(f"<pre>{'x' * 70}</pre>")
    assert page.locator("#added [data-more]").count() == 1
    assert misfits(page, 1280) == []
    assert page.locator("#added :is([data-more], [tabindex='0'])").count() == 0


@pytest.mark.parametrize(
    ("overflow", "fault"),
    [
        ("hidden", "cut off"),
        ("auto", "scrolls with no sign"),
        ("visible", "wider than the page"),
    ],
)
def test_a_page_that_hides_a_formulas_end_is_caught(overflow, fault, showing, misfits):
    page = showing(inline(SUM))
    page.add_style_tag(content=f"#added p {{ overflow: {overflow} }}")
    page.add_style_tag(content="#added * { white-space: nowrap !important }")
    assert any(found.startswith(fault) for found in misfits(page, 390))


def test_a_few_presses_reach_the_first_problem(visit, site):
    page = visit(site, CHAPTER)
    for key in ("Tab", "Tab"):
        page.keyboard.press(key)
    expect(page.get_by_text("Skip to the quick problems")).to_be_in_viewport()
    for key in ("Enter", "Tab"):
        page.keyboard.press(key)
    expect(page.locator("form.quick-problem input").first).to_be_focused()


def test_a_page_without_problems_offers_no_way_to_them(visit, site):
    assert visit(site, "index.html").locator(".skip-link").count() == 1


def test_the_drawer_closes_on_the_section_that_is_chosen(visit, site):
    page = visit(site, CHAPTER)
    page.set_viewport_size({"width": 390, "height": 800})
    page.locator(".secondary-toggle").click()
    page.locator("dialog[open] a[href='#summary']").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#summary h2")).to_be_in_viewport(timeout=30_000)
