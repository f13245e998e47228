"""Pages of the site as Chromium prints them."""

import re

import pytest

pytestmark = pytest.mark.slow

# A4 is 210 mm wide, and the sheet's margins take 20 mm of that.
SHEET_WIDTH = round(190 / 25.4 * 96)
WIDER_THAN_THEIR_COLUMN = """all => all
  .filter(tex => tex.offsetWidth > tex.closest("p, div").getClientRects()[0].width)
  .map(tex => tex.parentElement.textContent)"""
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
