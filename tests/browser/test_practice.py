"""The quick problems of the built site, in Chromium and with no network."""

import pytest
from answer_forms import READABLE, UNREADABLE
from playwright.sync_api import expect

from repairq.book.publish import catalogue
from repairq.book.teaching import practice

pytestmark = pytest.mark.slow

CHAPTER, NAME = "01-repair-model", "repair-three-machines"
READ = "text => { try { return readAnswer(text, 'hours') } catch { return null } }"
# Give each problem new numbers, and list those whose maths or width is wrong.
FAULTS = r"""async () => {
  const faults = [];
  for (const form of document.querySelectorAll(".quick-problem")) {
    form.querySelector(".redraw").click();
    const variant = form.querySelector(".variant");
    variant.querySelectorAll("details").forEach(help => help.open = true);
    await MathJax.typesetPromise([variant]);
    const wrong = variant.querySelector('mjx-merror, [mathcolor="red"]');
    if (wrong || /\\[(\[]|\$/.test(variant.innerText)) faults.push(form.id);
    if (form.getBoundingClientRect().right > innerWidth) faults.push(form.id);
  }
  return faults;
}"""


def test_a_student_works_a_problem_by_keyboard_on_a_phone(visit, site):
    problem = practice.on_site(CHAPTER)[NAME][0]
    page = visit(site, f"chapters/{CHAPTER}.html")
    page.set_viewport_size({"width": 375, "height": 700})
    form = page.locator(f"#{NAME}")
    verdict, question = form.locator(".verdict"), form.locator(".question")

    def answer(text):
        form.locator("input").fill(text)
        page.keyboard.press("Enter")

    def reach_and_press(label, key):
        # Each formula on the way takes the focus too.
        for _ in range(12):
            page.keyboard.press(key)
            if page.evaluate("document.activeElement.textContent") == label:
                return page.keyboard.press("Enter")
        pytest.fail(f"the keyboard does not reach {label}")

    answer("many")
    expect(verdict).to_contain_text("cannot be marked")
    answer(f"{1.02 * problem.answer}")
    expect(verdict).to_contain_text("Try again")
    answer(f"{problem.mistake}")
    expect(form.locator(".mistake")).to_be_visible()
    answer(f"{1.005 * problem.answer:.5f}".replace(".", ","))
    expect(verdict).to_have_text("Right.")
    expect(form.locator(".mistake")).to_be_hidden()

    hint, solution = (form.locator("details p").nth(i) for i in (0, 1))
    expect(solution).to_be_hidden()
    reach_and_press("Hint", "Tab")
    reach_and_press("Solution", "Tab")
    expect(hint).to_be_visible()
    expect(solution).to_be_visible()

    before = question.inner_text()
    reach_and_press("New numbers", "Shift+Tab")
    expect(question).not_to_have_text(before)
    expect(form.locator(".redraw")).to_be_focused()
    expect(form.locator("input")).to_have_value("")
    expect(solution).to_be_hidden()
    answer(f"{problem.answer}")
    expect(verdict).to_contain_text("Not yet")
    answer(form.locator(".variant").get_attribute("data-answer"))
    expect(verdict).to_have_text("Right.")

    for text, value in READABLE.items():
        assert page.evaluate(READ, text) == pytest.approx(value, rel=1e-12), text
    assert [text for text in UNREADABLE if page.evaluate(READ, text) is not None] == []


@pytest.mark.parametrize("chapter", catalogue.chapters(), ids=lambda c: c.name)
def test_new_numbers_come_typeset_and_fit_a_phone(chapter, visit, site):
    page = visit(site, f"chapters/{chapter.name}.html")
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.locator(".quick-problem").count() >= 6
    assert page.evaluate(FAULTS) == []
