"""Pages of the site as Chromium prints them, and their figures in grey."""

import re
from base64 import b64decode
from itertools import combinations, groupby
from pathlib import Path
from xml.etree import ElementTree

import pytest
from bs4 import BeautifulSoup
from matplotlib.colors import to_rgb
from tools.pdf.sliders import as_panels

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(path.stem for path in ROOT.glob("chapters/[0-9]*.ipynb"))

# A4 is 210 mm wide, and the sheet's margins take 20 mm of that.
SHEET_WIDTH = round(190 / 25.4 * 96)
WIDER_THAN_THEIR_COLUMN = """all => all
  .filter(tex => tex.offsetWidth > tex.closest("p, div").getClientRects()[0].width)
  .map(tex => tex.parentElement.textContent)"""
ANIMATIONS = """cell => [...new Set(
  [...cell.querySelectorAll("*")].map(part => getComputedStyle(part).animationName))]"""
POINTS = "all => all.map(part => parseFloat(getComputedStyle(part).fontSize) * 72 / 96)"


def test_the_formulas_print_legibly_on_two_leaves(visit, site):
    page = visit(site, "chapters/formulas.html")
    page.evaluate("document.fonts.ready")
    pdf = page.pdf(format="A4")
    assert 2 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 4
    page.set_viewport_size({"width": SHEET_WIDTH, "height": 1000})
    page.emulate_media(media="print")
    maths = page.locator("article mjx-math")
    parts = page.locator("article :is(h1, h2, p:not(.editions), mjx-math)")
    assert parts.locator("visible=true").count() == parts.count() > 200
    assert maths.evaluate_all(WIDER_THAN_THEIR_COLUMN) == []
    assert min(parts.evaluate_all(POINTS)) == pytest.approx(9)


def test_a_printed_chapter_has_three_frames_and_the_code_that_it_uses(visit, site):
    page = visit(site, "chapters/04-general-repair.html")
    slider, support = page.locator(".repairq-slider"), page.locator("text=def law_of")
    html = slider.evaluate("slider => slider.outerHTML")
    in_pdf = re.findall("<text .*?>(.*?)</text>", as_panels(html))
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator(".slider-panels strong:visible").all_inner_texts() == in_pdf
    frames = page.locator(".slider-panels img:visible").all()
    assert len({frame.get_attribute("src") for frame in frames}) == 3
    # The paper has the first instant of any animation.
    assert page.locator(".tag_print-input").evaluate(ANIMATIONS) == ["none"]
    assert support.is_visible() and not slider.is_visible()
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    page.emulate_media(media="screen")
    assert slider.is_visible() and not support.is_visible()
    assert page.locator(".slider-panels").count() == 0


def look_in_grey(key, shapes):
    """How a legend's key is drawn, but for its colour, and how light it is."""
    form, lightness = [], 1.0
    for part in (part for group in key for part in group.iter()):
        style = dict(re.findall(r"([\w-]+): ([^;]+)", part.get("style", "")))
        if part.tag.endswith("use"):
            form.append(shapes[part.get("{http://www.w3.org/1999/xlink}href")[1:]])
        elif part.tag.endswith("path") and "id" not in part.attrib:
            fill = style.get("fill", "#000000")
            form.append(
                (fill[0], *map(style.get, ["stroke-dasharray", "stroke-width"]))
            )
            if fill.startswith("#"):
                grey = sum(to_rgb(fill)) / 3
                lightness = 1 - (1 - grey) * float(style.get("opacity", 1))
    return form, lightness


def alike_in_grey(svg):
    """How many pairs of keys in a drawing's legends differ only in colour."""
    drawing, alike = ElementTree.fromstring(svg), 0
    shapes = {part.get("id"): part.get("d") for part in drawing.iter()}
    for legend in (g for g in drawing.iter() if g.get("id", "").startswith("legend")):
        parts = groupby(legend, lambda part: part.get("id", "").startswith("text"))
        looks = [look_in_grey(key, shapes) for is_text, key in parts if not is_text]
        pairs = combinations(looks, 2)
        alike += sum(a == b and abs(x - y) < 0.25 for (a, x), (b, y) in pairs)
    return alike


@pytest.mark.parametrize("name", CHAPTERS)
def test_no_legend_needs_colour(name, site):
    file = ROOT / "_build" / "html" / "chapters" / f"{name}.html"
    images = BeautifulSoup(file.read_text("utf-8"), "html.parser").select("figure img")
    assert images
    for image in images:
        kind, _, data = image["src"].partition(";base64,")
        svg = b64decode(data) if data else (file.parent / kind).read_bytes()
        assert not alike_in_grey(svg), image["alt"]
