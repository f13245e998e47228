// Read a number as a student writes it, and judge it. This follows the library's
// `teaching/answers.py` step for step. `words` is what its `vocabulary` gives for a unit.
"use strict";

var Answers = (() => {
  const NAME = /^[a-zα-ω](?:[a-zα-ω0-9_ '*]*?[a-zα-ω0-9_'*])??([(\[][^()\[\]]*[)\]])? ?[=≈:] ?/;
  const HEDGE = /^([=≈~]|about|approx(imately|\.)?|roughly|ca?\.) ?/;
  const TAIL = /(,? on average| of the time)?\.?$/;
  const FIGURE = String.raw`[.,]?\d(?:[\d.,' ]*\d)?\.?(?:e[+-]?\d+)?`;
  const AMOUNT = RegExp(`^([+-]?)(?:([£$€]|gbp|usd|eur) ?)?(${FIGURE})(?: ?/ ?(${FIGURE}))?(.*)$`);
  const TIMES_TEN = /(\d) ?[x×*·] ?10 ?(?:\^|\*\*) ?\(?([+-]?\d+)\)?/g;
  const DECIMAL = /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/;
  const GROUPED = /^[1-9]\d{0,2}([ ,.'])\d{3}(?:\1\d{3})*((?!\1)[.,]\d+)?$/;
  const has = (table, word) => Object.hasOwn(table, word);

  const plain = (text) =>
    text
      .replace(/[\u200b\ufeff]/g, "")
      .replace(/[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹]+/g, "^$&")
      .normalize("NFKC")
      .toLowerCase()
      .replace(/[−–]/g, "-")
      .replaceAll("’", "'")
      .replace(/\s+/g, " ")
      .trim()
      .replace(/ 1\/(?=[a-z])/g, " /")
      .replace(/per ?cent|pct/g, "%");

  function unitParts(unit, words) {
    unit = unit.replace(/([a-z]+)\^\(?-1\)?$/, "/$1").replace(/(^| )(per|an?|each|every) /g, "/");
    const [noun, ...rest] = unit.replace(/[-.()]/g, " ").split("/");
    const parts = noun.replaceAll("%", "% ").replace(/^ more /, "").split(" ").filter(Boolean);
    const scale = parts.length && has(words.scales, parts[0]) ? parts.shift() : "";
    return [scale, parts.join(" "), rest.length ? rest.join("/").trim() || "/" : ""];
  }

  function figures(text) {
    if (/^[1-9]\d{0,2},\d{3}$/.test(text))
      return ["", "."].map((mark) => Number(text.replace(",", mark)));
    if (!DECIMAL.test(text) && GROUPED.test(text))
      text = text.replaceAll(text.match(GROUPED)[1], "");
    text = text.replaceAll(",", ".");
    if (!DECIMAL.test(text)) throw "it is not a number";
    return [Number(text)];
  }

  // What the figure may mean, the worth of its unit, and the figure. Throws the reason
  // when there is no reading.
  function read(typed, unit, words) {
    if (typed.length > 300) throw "it is not a number";
    let text = plain(typed);
    const name = text.match(NAME)?.[0] ?? "";
    for (const [, afterIn, word] of name.matchAll(/(\bin )?([a-z]+)/g)) {
      const isUnit = words.measures.includes(word) && (afterIn || word.length > 1);
      if (isUnit && words.nouns[word] !== 1 && words.times[word] !== 1)
        throw "its unit must follow the number";
    }
    text = text.slice(name.length).replace(HEDGE, "").replace(TAIL, "").replace(TIMES_TEN, "$1e$2");
    const amount = text.replace(/(\d)·(?=\d)/g, "$1.").match(AMOUNT);
    if (!amount || (amount[4] && amount[3].includes(" "))) throw "it is not a number";
    const [, sign, money = "", top, bottom = "1", rest] = amount;
    const values = figures(top).flatMap((a) => figures(bottom).map((b) => (sign === "-" ? -a : a) / b));
    const [scale, noun, time] = unitParts(rest, words);
    if (!has(words.nouns, money) || !has(words.nouns, noun) || !has(words.times, time)) {
      if (/\d/.test(noun + time)) throw "it is not one number";
      throw `its unit ${unit ? `cannot be turned into ${unit}` : "was not expected"}`;
    }
    let worth = (words.scales[scale] * words.nouns[noun]) / words.times[time];
    if (scale || noun || money) worth /= words.scale;
    if (!values.every((value) => Number.isFinite(value * worth))) throw "it is not a finite number";
    return [values, worth, top];
  }

  // The verdict, "right", "wrong" or "unreadable", and the reason for the last.
  function judge(text, answer, margin, unit, words) {
    let values, worth, figure;
    try {
      [values, worth, figure] = read(text, unit, words);
    } catch (reason) {
      return ["unreadable", reason];
    }
    const fits = (factor) =>
      values.some((value) => Math.abs(value * factor - answer) <= margin + 1e-12 * Math.abs(answer));
    const only = (how) => ["unreadable", `it is right only ${how}`];

    if (fits(worth)) return ["right", ""];
    if (worth === 0.01 && fits(1)) return only("without the per cent sign");
    if (worth === 1 && !unit && fits(0.01)) return only("as a percentage");
    if (worth === 1 && words.scale === 0.01 && fits(100)) return only("as a fraction of one");
    if (fits(1) || (worth === 1 && fits(1 / words.scale))) return only("in another unit");
    if (/^[1-9]\d{0,2}\.\d{3}$/.test(figure) && fits(1000 * worth))
      return only("if the point marks thousands");
    return ["wrong", ""];
  }

  return { read, judge };
})();
