// The front pages of the ledger and of the API forward a link such as ledger.html#dommers-20
// to the page that has the anchor. The build lists each page's anchors in #parts.

function forwardToPart() {
  const parts = document.getElementById("parts");
  const anchor = location.hash.slice(1);
  if (!parts || !anchor || document.getElementById(anchor)) return;
  const pages = Object.entries(JSON.parse(parts.textContent));
  const [page] = pages.find(([, anchors]) => anchors.includes(anchor)) ?? [];
  if (page) location.replace(page + location.search + location.hash);
}

document.addEventListener("DOMContentLoaded", forwardToPart);
window.addEventListener("hashchange", forwardToPart);
