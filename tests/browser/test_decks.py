"""The decks of `make slides`, opened from disk in Chromium with no network."""

import os
from pathlib import Path

import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
DECKS = sorted(path.stem for path in ROOT.glob("chapters/[0-9]*.ipynb"))

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not (SITE / "slides").exists() and not os.environ.get("REPAIRQ_FULL_TESTS"),
        reason="there are no decks yet; run `make slides` first",
    ),
]

# Show each slide in turn, and list what is wrong with it. Sizes are the slide's own.
FAULTS = r"""() => Reveal.getSlides().flatMap((slide, number) => {
  Reveal.slide(number, 0, 99);
  const sheet = slide.querySelector(".sheet"), edge = sheet.getBoundingClientRect();
  const all = selector => [...sheet.querySelectorAll(selector)];
  const outside = part => {
    const box = part.getBoundingClientRect(), margin = 20 * Reveal.getScale();
    return box.bottom > edge.bottom - margin || box.right > edge.right - margin;
  };
  const words = slide.cloneNode(true);
  words.querySelectorAll("mjx-container, pre, code").forEach(part => part.remove());
  const numbers = [...document.querySelectorAll(".sheet .eqno")]
    .map(number => number.textContent);
  const faults = {
    "is not shown": !edge.height,
    "overflows": all(".step, .step > *, mjx-math, table, img").some(outside)
      || all("pre").some(code => code.scrollWidth > code.clientWidth + 1),
    "squeezes its figure": all("figure").some(figure => figure.offsetHeight < 230),
    "lacks an image": all("img").some(image => !image.naturalWidth),
    "shows markup": /\$|\\[a-zA-Z(\[]|\{\{|\*\*|\. \. \./.test(words.textContent),
    "has bad maths": slide.querySelector('mjx-merror, mjx-container [style*="red"]'),
    "cites an equation that the deck does not show": all('a[href*="#equation-"]')
      .some(link => !numbers.includes(link.textContent)),
    "has no notes": !slide.querySelector(".notes").textContent.trim(),
  };
  return Object.keys(faults).filter(fault => faults[fault])
    .map(fault => `"${sheet.querySelector("h1, h2").textContent}" ${fault}`);
})"""


def present(visit, name):
    page = visit(SITE.as_uri(), f"/slides/{name}.html")
    page.wait_for_function("Reveal.isReady()")
    # The fonts of the maths load only when a slide that uses them is shown.
    page.evaluate("Promise.all([...document.fonts].map(font => font.load()))")
    return page


@pytest.mark.parametrize("name", DECKS)
def test_every_slide_fits_and_is_typeset(name, visit, site):
    page = present(visit, name)
    assert page.evaluate(FAULTS) == []
    assert page.locator("mjx-container").count() > 5
    assert 15 <= page.locator(".sheet").count() <= 25
    assert page.locator(".question").count() >= 1


def test_a_slide_that_is_too_full_is_noticed(visit, site):
    page = present(visit, "03-spares")
    page.locator(".sheet ul").last.evaluate("list => list.innerHTML += list.innerHTML")
    page.locator(".sheet ul").last.evaluate("list => list.innerHTML += list.innerHTML")
    assert page.evaluate(FAULTS) == ['"What to take away" overflows']


@pytest.mark.parametrize(("width", "height"), [(1280, 720), (1024, 768), (390, 844)])
def test_the_arrows_leave_the_number_clear(visit, site, width, height):
    page = present(visit, "03-spares")
    page.set_viewport_size({"width": width, "height": height})
    page.evaluate("Reveal.slide(11)")
    number = page.locator(".slide-number").bounding_box()
    for side in ("left", "right"):
        arrow = page.locator(f".navigate-{side}").bounding_box()
        assert any(
            number[at] + number[size] <= arrow[at]
            or arrow[at] + arrow[size] <= number[at]
            for at, size in [("x", "width"), ("y", "height")]
        )


def test_a_slider_moves_and_then_gives_the_keys_back(visit, site):
    page = present(visit, "03-spares")
    slider = page.locator(".repairq-slider").first
    slider.evaluate("s => Reveal.slide(Reveal.getIndices(s.closest('section')).h)")
    here = page.evaluate("Reveal.getIndices().h")
    before = slider.locator("img:visible").get_attribute("src")
    slider.locator("input").click(position={"x": 4, "y": 10})
    assert slider.locator("img:visible").get_attribute("src") != before
    expect(slider.locator("input")).not_to_be_focused()
    page.keyboard.press("ArrowRight")
    assert page.evaluate("Reveal.getIndices().h") == here + 1


def test_the_speakers_notes_open(visit, site):
    page = present(visit, "03-spares")
    notes = page.locator(".notes p").first.text_content()
    with page.expect_popup() as popup:
        page.keyboard.press("s")
    shown = popup.value.locator(".speaker-controls-notes")
    expect(shown).to_contain_text(notes, timeout=120_000)


def test_the_site_leads_to_the_decks(visit, site):
    page = visit(site, "index.html")
    page.get_by_role("link", name="Slides for lectures").click()
    expect(page.locator("li a")).to_have_count(len(DECKS), timeout=60_000)
