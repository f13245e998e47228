// The search page. It ranks the book's PASSAGES, which the build puts in searchindex.js.
//
// What the query cites by its number comes first. Next is what bears the query as its
// very name: the place that teaches it, its entry in the glossary, its entry in the API,
// its row in the ledger. The rest is ranked by how rare the words are, and by whether
// they stand in a title or together.
"use strict";

const MATHS = /\\\(.*?\\\)/g;
const FILLERS = new Set("a an and are do does for how i in is of on or the to what".split(" "));
const SYNONYMS = new Map([
  ["citation", "cite"],
  ["erratum", "errata"],
  ["figure", "fig"],
]);
// In Unicode's order, which has two sigmas.
const GREEK = `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi
  omicron pi rho sigma sigma tau upsilon phi chi psi omega`.split(/\s+/);
// A query that ends with the number of an equation, such as "Dommers eq. 6" or "(5.19)".
const CITATION = /^(.*?)(\b(?:eqn?|equation|formula)\b\.?)?\s*(\(|\b)(\d+(?:\.\d+)?)\)?$/i;

// Endings and spellings that should not keep two words apart. A stem need not be a word.
const stem = (word) =>
  word.length < 4
    ? word
    : word
        .replace(/iz(?=e|ing|ation)/, "is")
        .replace(/(?<=..)ies$/, "y")
        .replace(/(?<![su])s$/, "")
        .replace(/(?<=.{3})(ing|ed)$/, "")
        .replace(/(?<=.{3})e$/, "");

function wordsOf(text) {
  const plain = text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/\p{M}|['’]s\b|['’]/gu, "")
    .replace(/\\(?:var)?([a-z]+)/g, (_, name) => (GREEK.includes(name) ? ` ${name} ` : " "))
    .replace(/[α-ω]/g, (letter) => ` ${GREEK[letter.charCodeAt() - "α".charCodeAt()]} `);
  const words = plain.match(/\d+(\.\d+)+|[\p{L}\d]+/gu) ?? [];
  return words.map((word) => stem(SYNONYMS.get(word.replace(/s$/, "")) ?? word));
}

function keyWords(text) {
  const words = wordsOf(text.replace(/\b(eqn?|equation|formula|section)\b\.?(?=\s*\(?\d)/gi, ""));
  const kept = words.filter((word) => !FILLERS.has(word));
  return kept.length ? kept : words;
}

// All that a reader might call a passage, with its plainest name first.
function namesOf(kind, anchor, title, text) {
  if (kind === "name") return [anchor, title, title.split(".").at(-1)];
  if (kind === "row") return [anchor, title, ...title.split(": ")];
  // The glossary starts by spelling out an abbreviation.
  if (kind === "term" && /^[A-Z]+$/.test(title)) return [title, text.split(/[.:]/)[0]];
  const [, number, rest] = title.match(/^(?:((?:Exercise |Theorem )?[\d.]+) )?(?:Definition: )?(.*)$/s);
  return [rest, title, number, rest.replace(/\(.*?\)/g, ""), rest.match(/\((.*?)\)/)?.[1]];
}

function readPassages() {
  return Object.entries(PASSAGES).flatMap(([page, passages]) => {
    const home = passages.find(([kind]) => kind === "section")?.[2] ?? "";
    const around = wordsOf(home);
    return passages.map(([kind, anchor, title, text]) => {
      // A library name is shown without its module.
      if (kind === "name") title = title.replace(/^[a-z_.]+\.(?=[A-Z])|^repairq\.(book\.)?/, "");
      const names = namesOf(kind, anchor, title, text).filter(Boolean).map(keyWords);
      const group = ["term", "name", "row"].includes(kind) ? kind : "lesson";
      const [heading, words] = [wordsOf(title), wordsOf(text)];
      const passage = { page, home, kind, group, anchor, title, text, names };
      if (kind !== "equation") return { ...passage, heading, words, around };
      // An equation's text is bare TeX, and it is found by its number alone.
      const tex = text.includes("\\\\") ? `\\begin{aligned}${text}\\end{aligned}` : text;
      text = `\\(${tex.replace(/\s+/g, " ")}\\)`;
      return { ...passage, text, heading: [], words: [], around: [] };
    });
  });
}

// A word of four letters or more also finds the longer words that start with it.
const fit = (word, asked) =>
  word === asked ? 1 : asked.length > 3 && word.startsWith(asked) ? 0.4 : 0;
const count = (words, asked) => words.reduce((sum, word) => sum + fit(word, asked), 0);

// How well a passage holds one word. Repetition counts for less and less.
function strength({ heading, names, words, around }, asked) {
  const inText = count(words, asked);
  const inTitle = Math.min(1, count(heading, asked) || count(names.flat(), asked) / 2);
  return (
    3 * inTitle + (2 * inText) / (inText + 0.5 + words.length / 300) + 0.3 * around.includes(asked)
  );
}

// How nearly a row's place is the equation of this number: that one alone, one of a
// range, or the text beside it.
function nearness({ title }, number) {
  const place = title.split(": ")[0].match(/(above |below )?\((\d+)\)(?:–\((\d+)\))?$/);
  if (!place) return 0;
  const [, beside, first, last = first] = place;
  if (number < Number(first) || number > Number(last)) return 0;
  return beside ? 1 : first === last ? 3 : 2;
}

// The book's equation that the query cites, or the ledger's rows for a paper's equation.
function cited(passages, query) {
  const ordered = query.trim().replace(/^(.*\d\)?) (?:of|in) (.+)$/, "$2 $1");
  const [, start, word, bracket, number] = ordered.match(CITATION) ?? [];
  if (!number || start.endsWith("§")) return [];
  const paper = wordsOf(start).filter((word) => !FILLERS.has(word) && !/^(et|al)$/.test(word));
  if (number.includes("."))
    return (word || bracket) && !paper.length
      ? passages.filter(({ title }) => title === `Equation (${number})`)
      : [];
  // A row's key, or "dommers 6" for it, names that row before any other.
  const key = query.trim().toLowerCase().replaceAll(" ", "-");
  const score = (row) => (row.anchor === key ? 4 : nearness(row, Number(number)));
  return passages
    .filter(({ kind, around }) => kind === "row" && paper.every((word) => around.includes(word)))
    .filter((row) => (paper.length || word || bracket) && score(row))
    .sort((a, b) => score(b) - score(a));
}

// A Greek letter is defined where the notation first has it.
function defined(passages, asked) {
  if (asked.length > 1 || !GREEK.includes(asked[0])) return [];
  const has = ({ page, words }) => page.endsWith("/notation") && words.includes(asked[0]);
  const sections = passages.filter(has);
  // The page's opening words only give examples.
  return sections.filter(({ title, home }) => title !== home).slice(0, 1);
}

function rank(passages, query) {
  const asked = keyWords(query);
  if (!asked.length) return [];
  const strengths = passages.map((passage) => asked.map((word) => strength(passage, word)));
  const rarity = asked.map((_, i) =>
    Math.log(1 + passages.length / (1 + strengths.filter((s) => s[i]).length)),
  );
  const phrase = ` ${wordsOf(query).join(" ")} `;
  const code = query
    .trim()
    .replace(/\(\)$/, "")
    .replace(/\bsection\s*(?=\d)/i, "§");

  const hits = passages.flatMap((passage, i) => {
    if (strengths[i].includes(0)) return [];
    const { page, names, words, kind, group, anchor, title } = passage;
    const holding = names.filter((name) => asked.every((word) => name.includes(word)));
    let score = strengths[i].reduce((sum, s, k) => sum + s * rarity[k], 0);
    score *= 1 + Math.max(0, ...holding.map((name) => asked.length / name.length));
    if (asked.length > 1 && ` ${words.join(" ")} `.includes(phrase)) score *= 1.5;
    if (/\/(\d\d-|glossary)/.test(page)) score *= 1.5;
    if (kind === "section") score *= 1.3;
    if (code.startsWith("--") && passage.text.includes(code)) score *= 100;
    // Of the library names that are spelled as the query is, the shortest path wins.
    const spelled = kind === "name" && `.${anchor}`.endsWith(`.${code}`);
    const named = holding.some((name) => name.join() === asked.join());
    if (spelled) score = 1000 / title.split(".").length;
    // "Load" and "loading" have one stem, and so have a row's "(7)" and "§7".
    else if (group !== "lesson" && title.split(": ")[0].toLowerCase() === code.toLowerCase())
      score *= 10;
    // A row's key names that row alone.
    if (kind === "row" && anchor === code.toLowerCase().replaceAll(" ", "-")) score *= 100;
    return { ...passage, score, exact: spelled || named, spelled };
  });
  hits.sort((a, b) => b.exact - a.exact || b.score - a.score);

  // The best exact hit of each group comes before the second of any.
  const order = ["lesson", "term", "name", "row"];
  if (hits[0]?.spelled && /[_.A-Z]/.test(code)) order.unshift("name");
  const firsts = order.flatMap(
    (group) => hits.find((hit) => hit.exact && hit.group === group) ?? [],
  );
  const seen = new Set();
  const leading = [...cited(passages, query), ...defined(passages, asked)];
  return [...leading, ...firsts, ...hits].filter(({ page, anchor, names }) => {
    // A section, its box and its entry in the index often bear one name.
    const marks = [`${page}#${anchor}`, `${page} ${names[0]}`];
    const isNew = !marks.some((mark) => seen.has(mark));
    marks.forEach((mark) => seen.add(mark));
    return isNew;
  });
}

// The words round the passage's best match. A formula is never cut in two.
function excerpt(text, asked) {
  const pieces = text.match(/(?:\\\(.*?\\\)|\S)+/g) ?? [];
  const found = pieces.map((piece) => {
    const words = wordsOf(piece.replace(MATHS, " "));
    const letters = wordsOf(piece).filter((word) => GREEK.includes(word));
    return asked.filter((word) => count([...words, ...letters], word));
  });
  const nearby = found.map((own, i) =>
    own.length ? new Set(found.slice(i, i + 6).flat()).size : 0,
  );
  const best = nearby.indexOf(Math.max(0, ...nearby));
  const start = best < 20 ? 0 : best - 10;
  const paragraph = document.createElement("p");
  if (start) paragraph.append("… ");
  pieces.slice(start, start + 36).forEach((piece, i) => {
    const mark = Object.assign(document.createElement("mark"), { textContent: piece });
    paragraph.append(found[start + i].length ? mark : piece, " ");
  });
  if (start + 36 < pieces.length) paragraph.append("…");
  return paragraph;
}

function resultOf({ page, home, anchor, title, text }, asked) {
  const item = document.createElement("li");
  const link = Object.assign(document.createElement("a"), {
    href: `${page}.html#${anchor}`,
    textContent: title,
  });
  const place = Object.assign(document.createElement("small"), {
    textContent: title === home ? "" : home.replace(/^(\d+) /, "Chapter $1: "),
  });
  item.append(link, place, excerpt(text, asked));
  return item;
}

document.addEventListener("DOMContentLoaded", () => {
  const query = new URLSearchParams(location.search).get("q") ?? "";
  const field = document.querySelector("article input");
  field.value = query;
  if (!query.trim()) return field.focus();

  const hits = rank(readPassages(), query);
  const [list, more] = ["search-results", "search-more"].map((id) => document.getElementById(id));
  function showMore() {
    const shown = list.children.length;
    const items = hits.slice(shown, shown + 20).map((hit) => resultOf(hit, keyWords(query)));
    list.append(...items);
    more.hidden = list.children.length === hits.length;
    MathJax.startup.promise.then(() => MathJax.typesetPromise(items));
    // The keyboard goes on from the first of the new results.
    items[0]?.querySelector("a").focus();
  }
  showMore();
  more.addEventListener("click", showMore);
  if (!hits.length) field.focus();
  document.getElementById("search-summary").textContent = hits.length
    ? `Found ${hits.length} ${hits.length === 1 ? "place" : "places"}.`
    : "No passage holds all of those words. Try fewer words, or check their spelling.";
});
