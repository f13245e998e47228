// The front pages of the ledger and of the API forward a link such as ledger.html#dommers-20
// to the page that has the anchor. The build lists each page's anchors in #parts.

function forwardToPart() {
  const parts = document.getElementById("parts");
  const anchor = location.hash.slice(1);
  if (!parts || !anchor || document.getElementById(anchor)) return;
  // The first release named three classes by private modules, such as `_transient`.
  const ending = anchor.match(/\._\w+(\..+)/)?.[1];
  for (const [page, anchors] of Object.entries(JSON.parse(parts.textContent))) {
    const found = anchors.find((name) => (ending ? name.endsWith(ending) : name === anchor));
    if (found) return location.replace(`${page}${location.search}#${found}`);
  }
}

document.addEventListener("DOMContentLoaded", forwardToPart);
window.addEventListener("hashchange", forwardToPart);
