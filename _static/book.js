// What the pages do beyond the theme: downloads from disk, plots for a phone, the drawer.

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

// A plot has a second drawing, whose labels can be read on a phone or in the gallery.
const phone = matchMedia("screen and (max-width: 640px)");
function chooseDrawings({ type }) {
  const isNarrow = phone.matches && type !== "beforeprint";
  for (const image of document.querySelectorAll("img[data-narrow]"))
    image.srcset = isNarrow || image.matches(".thumbnail") ? image.dataset.narrow : "";
}
phone.addEventListener("change", chooseDrawings);
for (const event of ["DOMContentLoaded", "beforeprint", "afterprint"])
  window.addEventListener(event, chooseDrawings);

// On a phone the contents are in a drawer, which would go on covering the chosen section.
document.addEventListener("click", ({ target }) => target.closest("a[href]")?.closest("dialog")?.close());
