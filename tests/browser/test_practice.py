"""The quick problems of the built site, in Chromium and with no network."""

import json
import random

import pytest
from answer_forms import CASES
from playwright.sync_api import expect

from repairq.book.publish import catalogue
from repairq.book.sources import ROOT
from repairq.book.teaching import practice
from repairq.book.teaching.answers import judge, vocabulary

pytestmark = pytest.mark.slow

CHAPTER, NAME = "01-repair-model", "repair-three-machines"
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


def test_the_verdict_follows_the_latest_answer_and_hints_at_a_percentage(visit, site):
    share = practice.on_site(CHAPTER)["repair-must-wait"][0].answer
    page = visit(site, f"chapters/{CHAPTER}.html")
    field, verdict = (
        page.locator(f"#repair-must-wait {s}") for s in ("input", ".verdict")
    )
    for text, said in (
        (f"≈ {100 * share:.4} per cent", "Right."),
        (f"{100 * share:.4}", "right only as a percentage"),
        (f"{share:.4}%", "right only without the per cent sign"),
        ("7", "“7” is not it"),
        ("8", "“8” is not it"),
        ("<b>9</b>", "“<b>9</b>” cannot be marked"),
    ):
        field.fill(text)
        expect(verdict).to_be_empty()
        field.press("Enter")
        expect(verdict).to_contain_text(said)


def test_the_page_and_the_command_judge_alike(browser):
    cases = [case[:3] for case in CASES]
    # Besides the table, texts that are spliced from two of its cases.
    rng = random.Random(1)
    for _ in range(20_000):
        (one, unit, answer), (other, *_) = rng.sample(cases[: len(CASES)], 2)
        text = one[: rng.randrange(len(one) + 1)] + other[rng.randrange(len(other)) :]
        cases.append((text, unit, answer))
    words = {unit: vocabulary(unit) for _, unit, _ in cases}
    page = browser.new_page()
    page.add_script_tag(path=ROOT / "_static" / "answers.js")
    found = page.evaluate(
        """json => {
          const [cases, words] = JSON.parse(json);
          return JSON.stringify(cases.map(([text, unit, answer]) =>
            Answers.judge(text, answer, Math.abs(answer) / 1000, unit, words[unit])));
        }""",
        json.dumps([cases, words]),
    )
    page.close()
    for (text, unit, answer), verdict in zip(cases, json.loads(found), strict=True):
        assert tuple(verdict) == judge(text, answer, abs(answer) / 1000, unit), text


@pytest.mark.parametrize("chapter", catalogue.chapters(), ids=lambda c: c.name)
def test_new_numbers_come_typeset_and_fit_a_phone(chapter, visit, site):
    page = visit(site, f"chapters/{chapter.name}.html")
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.locator(".quick-problem").count() >= 6
    assert page.evaluate(FAULTS) == []
