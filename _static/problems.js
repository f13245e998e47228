// The quick problems: check an answer, and swap in other numbers. All of it is offline.
"use strict";

function enliven(form) {
  const words = JSON.parse(form.dataset.words);
  const advice = (unit) =>
    unit ? `Give one number, in ${unit}.` : "A share can be written as 0.25, 25% or 1/4.";
  const reply = form.querySelector(".reply");
  const verdict = form.querySelector(".verdict");
  const store = document.createElement("template");
  store.innerHTML = JSON.parse(form.querySelector("script").textContent);
  const waiting = [...store.content.children];
  let variant = form.querySelector(".variant");

  function say(kind, text) {
    verdict.dataset.kind = kind;
    verdict.textContent = text;
    variant.querySelector(".mistake").hidden = kind !== "mistake";
  }

  function seat() {
    variant.querySelector(".question").after(reply);
    reply.hidden = false;
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const { answer, tolerance, unit, mistake } = variant.dataset;
    const typed = form.elements.answer.value.trim();
    const against = (value) =>
      Answers.judge(typed, Number(value), tolerance * Math.abs(value), unit, words);
    const [kind, reason] = against(answer);
    // Each verdict quotes its answer, so that a second try is seen and heard to count.
    if (!typed) say("unreadable", "Type an answer first.");
    else if (kind === "right") say("right", "Right.");
    else if (reason.startsWith("it is right only"))
      say("near", `Nearly: “${typed}” ${reason.slice(3)}. ${advice(unit)}`);
    else if (reason) say("unreadable", `“${typed}” cannot be marked: ${reason}. ${advice(unit)}`);
    else if (against(mistake)[0] === "right")
      say("mistake", `Not yet: “${typed}” is where many go wrong.`);
    else say("wrong", `Not yet: “${typed}” is not it. Try again, or open the hint.`);
  });

  form.addEventListener("input", () => say("", ""));

  form.querySelector(".redraw").addEventListener("click", (event) => {
    say("", "");
    variant.querySelectorAll("details").forEach((help) => (help.open = false));
    waiting.push(variant);
    const next = waiting.shift();
    variant.replaceWith(next);
    variant = next;
    seat();
    form.reset();
    event.target.focus();
    verdict.textContent = "The numbers have changed.";
    if (!variant.querySelector("mjx-container")) window.MathJax?.typesetPromise?.([variant]);
  });

  seat();
}

document.addEventListener("DOMContentLoaded", () =>
  document.querySelectorAll("form.quick-problem").forEach(enliven),
);
