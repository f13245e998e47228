// Lists the formulas that have a script or a mark on another line than the symbol that
// it belongs with. What has dropped to the next line lies to the left of that symbol.
() => {
  const MARK = ":scope > :is(.mjx-c2C, .mjx-c2E, .mjx-c3B):only-child";
  const glyphs = (box) => [...box.querySelectorAll("mjx-c")];
  const left = (box) => box.getBoundingClientRect().left;

  function letter(text, at) {
    const range = document.createRange();
    range.setStart(text, at);
    range.setEnd(text, at + 1);
    return range;
  }

  function* pairsOf(maths) {
    for (const part of maths.querySelectorAll("mjx-script, mjx-mo, mjx-mn")) {
      if (!part.matches("mjx-script") && !part.querySelector(MARK)) continue;
      // These stack their parts, and never wrap.
      if (part.parentElement.closest("mjx-mtable, mjx-frac, mjx-script, mjx-munderover")) continue;
      const before = part.previousElementSibling ?? part.parentElement.previousElementSibling;
      if (before) yield [glyphs(before).at(-1), part];
    }
    const { previousSibling: before, nextSibling: after } = maths.closest("span.math") ?? {};
    const [first, last] = [glyphs(maths)[0], glyphs(maths).at(-1)];
    const marks = after?.nodeValue?.match(/^[.,;:?)]+/)?.[0];
    if (marks) yield [last?.closest("[data-more]") ?? last, letter(after, marks.length - 1)];
    if (before?.nodeValue?.endsWith("(")) yield [letter(before, before.length - 1), first];
  }

  return [...document.querySelectorAll("article mjx-math")]
    .filter((maths) => maths.checkVisibility())
    .filter((maths) => [...pairsOf(maths)].some(([a, b]) => a && b && left(b) < left(a) - 2))
    .map((maths) => `#${maths.closest("[id]").id}: ${maths.parentElement.textContent}`);
};
