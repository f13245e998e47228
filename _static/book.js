// What the pages do beyond the theme: downloads from disk, ways to get about, search ranking.

const siteRoot = new URL("..", document.currentScript.src);

// Opened from disk, a page may not download a file, only run a script. So each source
// has a script beside it, which calls this with its text. Only the browser knows where
// the site is, so it tells a notebook where to fetch the library's wheel.
function saveAs(name, text, wheel) {
  if (name.endsWith(".ipynb")) {
    const notebook = JSON.parse(text);
    const cell = notebook.cells.find(({ id }) => id === "install");
    const address = JSON.stringify(new URL(wheel, siteRoot));
    cell.source = cell.source.replace(/address=".*"/, () => `address=${address}`);
    text = JSON.stringify(notebook, null, 1);
  }
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a.btn-download-source-button");
  if (link) {
    event.preventDefault();
    const script = document.createElement("script");
    script.src = `${link.href}.js`;
    document.head.append(script);
  }
});

// The second press of Tab on a chapter offers its first problem.
document.addEventListener("DOMContentLoaded", () => {
  const problem = document.querySelector("form.quick-problem");
  const skip = document.getElementById("pst-skip-link");
  if (!problem || !skip) return;
  const second = skip.cloneNode(true);
  second.removeAttribute("id");
  Object.assign(second.querySelector("a"), {
    href: `#${problem.id}`,
    textContent: "Skip to the quick problems",
  });
  skip.after(second);
});

// On a phone the contents are in a drawer, which would go on covering the chosen section.
document.addEventListener("click", ({ target }) => target.closest("a[href]")?.closest("dialog")?.close());

// A word is looked for in the lessons first, then in the appendix, and last in the API.
// Sphinx's search reads this when it ranks, which is after the page has loaded.
document.addEventListener("DOMContentLoaded", () => {
  if (typeof Scorer === "undefined") return;
  // The index names the places where a word is taught. Sphinx would list them last.
  for (const places of Object.values(Search._index?.indexentries ?? {}))
    for (const place of places) place[2] = true;
  Scorer.score = ([page, , , , score]) => {
    if (page.startsWith("chapters/api")) return score - 1000;
    return /\/(\d\d-|glossary)/.test(page) ? score + 1000 : score;
  };
});
