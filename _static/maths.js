// Lets a long formula run on to the next line, which MathJax 3 does not do by itself.
//
// A formula is cut into nested phrases at its weakest joints: first at wide spaces, then
// at relations, then at sums, and inside brackets last. The browser breaks lines between
// phrases as it does between words. One that cannot be cut scrolls: see overflow.js.
"use strict";

(() => {
  if (!window.MathJax) return;

  // A phrase of this many characters fits the narrowest box on a phone.
  const LONGEST = 16;
  // TeX's classes of symbols, as MathJax numbers them.
  const [OPERATOR, BINARY, RELATION, OPENING, CLOSING, PUNCTUATION] = [1, 2, 3, 4, 5, 6];
  const ROWS = ["math", "mrow", "mstyle", "TeXAtom"];
  const SCRIPTS = ["msub", "msup", "msubsup"];

  // An atom is a node of MathJax's tree, with the element that shows it.
  function atomsOf({ node, element }) {
    const [first] = node.childNodes;
    const nodes = first?.isInferred ? first.childNodes : node.childNodes;
    if (!ROWS.includes(node.kind) || nodes.length !== element.children.length) return [];
    return nodes.map((node, i) => ({ node, element: element.children[i] }));
  }

  function lengthOf(atoms) {
    let length = 0;
    for (const { element } of atoms)
      for (const character of element.querySelectorAll("mjx-c"))
        length += character.closest("mjx-frac, mjx-script") ? 0.7 : 1;
    return length;
  }

  const spaceOf = ({ element }) =>
    element.matches("mjx-mspace")
      ? element
      : element.querySelector(":scope > mjx-mspace:only-child");
  const isSpace = (atom) => spaceOf(atom) !== null;
  const isWideSpace = (atom) => parseFloat(spaceOf(atom)?.style.width) >= 1;
  const classOf = ({ node }) => (node.kind === "mrow" ? null : node.texClass);

  // How firmly two neighbours hold together. A line of text ends with the sign at which
  // it breaks, and a displayed line starts with it.
  function firmness(left, right, displayed) {
    const [sign, other] = displayed ? [right, left] : [left, right];
    if (isSpace(right) || [CLOSING, PUNCTUATION].includes(classOf(right))) return Infinity;
    if (isWideSpace(left)) return 0;
    if (classOf(sign) === RELATION) return 1;
    if (classOf(left) === PUNCTUATION || classOf(sign) === BINARY) return 2;
    if ([RELATION, BINARY].includes(classOf(other))) return Infinity;
    if ([OPENING, OPERATOR].includes(classOf(left))) return Infinity;
    // Two factors part only if one is in brackets or a fraction, and f(x) stays whole.
    const isLarge = ({ node }) => ["mrow", "mfrac", "mtext"].includes(node.kind);
    if (classOf(left) === CLOSING || isLarge(left) || isSpace(left)) return 3;
    return right.node.kind === "mfrac" || classOf(right) === OPERATOR ? 3 : Infinity;
  }

  function cutAtWeakest(atoms, displayed) {
    let depth = 0;
    const joints = atoms.slice(1).map((right, i) => {
      depth += (classOf(atoms[i]) === OPENING) - (classOf(atoms[i]) === CLOSING);
      return 4 * depth + firmness(atoms[i], right, displayed);
    });
    const weakest = Math.min(...joints);
    if (weakest === Infinity) return [atoms];
    const runs = [[atoms[0]]];
    joints.forEach((joint, i) => {
      if (joint === weakest) runs.push([]);
      runs.at(-1).push(atoms[i + 1]);
    });
    return runs;
  }

  function group(atoms) {
    const phrase = document.createElement("mjx-phrase");
    atoms[0].element.before(phrase);
    phrase.append(...atoms.map(({ element }) => element));
    return phrase;
  }

  // Lets lines break inside an atom, such as a long bracket or its power, if they can.
  function open(atom, displayed) {
    const { node, element } = atom;
    if (lengthOf([atom]) <= LONGEST) return false;
    if (SCRIPTS.includes(node.kind)) {
      const base = { node: node.childNodes[0], element: element.firstElementChild };
      return tie(element, [base], displayed);
    }
    const atoms = atomsOf(atom);
    const runs = cutAtWeakest(atoms, displayed);
    if (runs.length === 1) return tie(element, atoms, displayed);
    cut(element, runs, displayed);
    return true;
  }

  // No line may break between these atoms, but one may inside any of them.
  function tie(box, atoms, displayed) {
    const opened = atoms.filter((atom) => open(atom, displayed)).length > 0;
    if (!opened) return false;
    box.classList.add("wraps", "tied");
    // A browser may break after any phrase, so a power or a comma goes inside the last.
    for (const child of [...box.children])
      if (!child.matches(".wraps") && child.previousElementSibling?.matches(".wraps"))
        lastPhrase(child.previousElementSibling).append(child);
    return true;
  }

  const lastPhrase = (box) => (box.matches(".wraps") ? lastPhrase(box.lastElementChild) : box);

  function cut(box, runs, displayed) {
    box.classList.add("wraps");
    for (const run of runs) {
      const phrase = group(run);
      if (lengthOf(run) <= LONGEST) continue;
      const parts = cutAtWeakest(run, displayed);
      if (parts.length > 1) cut(phrase, parts, displayed);
      else tie(phrase, run, displayed);
    }
  }

  function letWrap({ root, typesetRoot, display, start }) {
    const element = typesetRoot.querySelector("mjx-math:not(.wraps)");
    const atoms = element ? atomsOf({ node: root, element }) : [];
    if (lengthOf(atoms) <= LONGEST) return;
    cut(element, [atoms], display);
    // overflow.css keeps room beside the last phrase for the marks that follow it.
    const formula = start.node?.parentElement?.closest(".unbroken > span.math");
    if (!formula?.nextSibling) return;
    lastPhrase(element).classList.add("last");
    formula.classList.add("marked");
    formula.style.setProperty("--mark", `${0.4 * formula.nextSibling.length}rem`);
  }

  MathJax.options = {
    ...MathJax.options,
    // A chapter has hundreds of formulas, and the Tab key would stop at each.
    menuOptions: { settings: { inTabOrder: false } },
    // MathJax typesets at step 150, and puts the result on the page at step 200.
    renderActions: { wrap: [190, (page) => [...page.math].forEach(letWrap), letWrap] },
  };
})();
