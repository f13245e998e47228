// Keeps what is too wide for the page readable. overflow.css has the looks.
"use strict";

(() => {
  const BOXES = `pre, mjx-container[display], mjx-container:not([display]) mjx-phrase:not(.wraps),
    .pst-scrollable-table-container, .output.text_html, .diagram, .plot, .variant, #calc-table`;
  // A word of code that is longer than this may not fit a phone's line.
  const LONGEST_WORD = 22;
  // A cell with this many words is a sentence, and needs a column wide enough for one.
  const SENTENCE = 5;

  function hiddenSides(box) {
    const hidden = box.scrollWidth - box.clientWidth;
    if (hidden <= 1 || !box.clientWidth) return "";
    // A slanted letter may lean out of a phrase that has all the room it wants.
    if (box.localName === "mjx-phrase" && hidden <= 4 && !box.dataset.more) return "";
    const [left, right] = [box.scrollLeft > 1, box.scrollLeft < hidden - 1];
    return left && right ? "left right" : left ? "left" : "right";
  }

  // A box that hides something says on which side, and the keyboard can scroll it. All
  // are measured before any is changed, so that the page is laid out only once.
  function mark(boxes) {
    const sides = boxes.map(hiddenSides);
    boxes.forEach((box, i) => {
      if (sides[i]) {
        box.dataset.more = sides[i];
        box.tabIndex = 0;
      } else if (box.dataset.more) {
        delete box.dataset.more;
        box.removeAttribute("tabindex");
      }
    });
  }

  const sizes = new ResizeObserver((entries) =>
    requestAnimationFrame(() => mark(entries.map(({ target }) => target))),
  );

  // A box is measured when it is first watched, and again whenever its size changes.
  function watch(box) {
    sizes.unobserve(box);
    sizes.observe(box);
  }

  function watchAround(element) {
    element.querySelectorAll(BOXES).forEach(watch);
    for (let box = element; (box = box?.closest(BOXES)); box = box.parentElement) watch(box);
  }

  // On a phone, a written table of sentences becomes a list, with the headings as labels.
  // A computed table keeps its columns, since its numbers are there to be compared.
  function fitTable(table) {
    const headings = [...(table.tHead?.rows[0].cells ?? [])].map((cell) => cell.textContent.trim());
    const cells = [...table.querySelectorAll("td")];
    const words = (cell) => cell.textContent.replace(/\\\(.*?\\\)/g, "").match(/\p{L}+/gu) ?? [];
    const sentences = cells.filter((cell) => words(cell).length >= SENTENCE);
    for (const cell of sentences) cell.classList.add("sentence");
    if (!sentences.length || headings.length < 3 || table.closest(".cell_output")) return;
    if (headings.some((heading) => heading.includes("\\("))) return;
    table.classList.add("stacks");
    // A row's first cell is its title, which needs a label only if it is a bare number.
    for (const cell of cells)
      if (cell.cellIndex || /^\d+$/.test(cell.textContent.trim()))
        cell.dataset.heading = headings[cell.cellIndex];
  }

  document.addEventListener("DOMContentLoaded", () => {
    const article = document.querySelector("article.bd-article") ?? document.body;
    for (const word of article.querySelectorAll("code span.pre"))
      if (word.textContent.length > LONGEST_WORD) word.classList.add("long");
    article.querySelectorAll("table.table:not(.ledger)").forEach(fitTable);

    watchAround(article);
    // Formulas, a problem's new numbers and the calculator's table all arrive later.
    new MutationObserver((changes) =>
      new Set(changes.map(({ target }) => target)).forEach(watchAround),
    ).observe(article, { childList: true, subtree: true });
    article.addEventListener("load", ({ target }) => watchAround(target), true);
    article.addEventListener("scroll", ({ target }) => target.dataset.more && mark([target]), true);
  });
})();
