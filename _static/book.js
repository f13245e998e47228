// What the pages do beyond the theme: downloads from disk, diagrams, search ranking.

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

// A diagram that is wider than the screen says so, and can be scrolled by keyboard.
window.addEventListener("load", () => {
  const watcher = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      const scrolls = target.scrollWidth > target.clientWidth + 1;
      requestAnimationFrame(() => target.classList.toggle("scrolls", scrolls));
      target.tabIndex = scrolls ? 0 : -1;
    }
  });
  document.querySelectorAll("div.diagram").forEach((box) => watcher.observe(box));
});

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
