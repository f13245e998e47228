// Opens every fold, and lists what a reader could not see in full. It goes by where the
// browser has put each thing, and knows nothing of how the site's scripts work.
async () => {
  const article =
    document.querySelector("article.bd-article") ?? document.querySelector("main") ?? document.body;
  for (const box of article.querySelectorAll(".toggle-hidden"))
    box.classList.remove("toggle-hidden");
  for (const box of article.querySelectorAll("details")) box.open = true;
  for (const box of article.querySelectorAll(".mistake")) box.hidden = false;
  const frames = async (count) => {
    while (count--) await new Promise(requestAnimationFrame);
  };
  await frames(2);
  await document.fonts.ready;
  await Promise.all(
    [...article.querySelectorAll("img")].map((image) => image.decode().catch(() => {})),
  );
  for (const animation of document.getAnimations()) animation.finish();
  await frames(3);

  const SLACK = 2;
  const faults = new Set();
  const report = (fault, element) => {
    const text =
      element.closest("mjx-container")?.textContent ?? element.alt ?? element.textContent;
    faults.add(
      `${fault}: <${element.localName}> ${text.trim().slice(0, 70)} (in #${element.closest("[id]").id})`,
    );
  };

  // The nearest box, from this one outwards, that hides what sticks out of it.
  const clips = new Map([[document.body, null]]);
  function clipOf(box) {
    if (!clips.has(box)) {
      const { overflowX, display } = getComputedStyle(box);
      clips.set(
        box,
        overflowX !== "visible" && display !== "inline" ? box : clipOf(box.parentElement),
      );
    }
    return clips.get(box);
  }

  const column = article.getBoundingClientRect();
  const scrollers = new Set();
  function check(element, { left, right, width }, start = element.parentElement) {
    if (!width) return;
    const box = clipOf(start);
    const edges = box && article.contains(box) ? box.getBoundingClientRect() : column;
    if (left < edges.left - SLACK) return report("cut on the left", element);
    if (right > edges.right + SLACK) {
      if (edges === column) return report("wider than the page", element);
      if (!/auto|scroll/.test(getComputedStyle(box).overflowX)) return report("cut off", element);
      scrollers.add(box);
    }
    if (edges !== column && !seen.has(box)) {
      seen.add(box);
      check(box, edges);
    }
  }
  const seen = new Set();

  const shown = (element) => element.checkVisibility({ visibilityProperty: true });
  const pieces = "mjx-math, mjx-math > *, mjx-phrase > *, img, table, svg, input, select";
  for (const element of article.querySelectorAll(pieces))
    if (shown(element)) check(element, element.getBoundingClientRect());
  const range = document.createRange();
  const texts = document.createTreeWalker(
    article,
    NodeFilter.SHOW_ELEMENT | NodeFilter.SHOW_TEXT,
    (node) =>
      node.matches?.("mjx-container, .headerlink, .visually-hidden, svg, select")
        ? NodeFilter.FILTER_REJECT
        : NodeFilter.FILTER_ACCEPT,
  );
  while (texts.nextNode()) {
    const text = texts.currentNode;
    if (text.nodeType !== Node.TEXT_NODE || !text.data.trim() || !shown(text.parentElement))
      continue;
    range.selectNodeContents(text);
    check(text.parentElement, range.getBoundingClientRect(), text.parentElement);
  }

  for (const box of scrollers) {
    const sign = getComputedStyle(box, "::after").content;
    if (!/scroll/i.test(sign) || getComputedStyle(box).borderRightStyle !== "dashed")
      report("scrolls with no sign", box);
    if (box.getAttribute("tabindex") !== "0") report("no keyboard can scroll it", box);
  }
  for (const box of article.querySelectorAll(":is(mjx-container, mjx-phrase)[tabindex='0']"))
    if (box.scrollWidth <= box.clientWidth) report("a needless stop for Tab", box);

  // A sentence in a table has more than a word or two on each line.
  for (const cell of article.querySelectorAll("td")) {
    const words = cell.querySelector("mjx-container") ? [] : cell.textContent.match(/\p{L}+/gu);
    if (words?.length >= 6 && shown(cell) && cell.clientWidth < 130) report("squeezed", cell);
  }

  const { scrollWidth, clientWidth } = document.documentElement;
  if (scrollWidth > clientWidth) faults.add(`the page scrolls by ${scrollWidth - clientWidth} px`);
  return [...faults];
};
