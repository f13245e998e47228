// A page printed from the browser, which can neither slide nor unfold. print.css shows
// what this adds, and tools/pdf/sliders.py chooses the same frames for the PDF.

// A slider prints its two ends and the frame between them that is on the screen.
function addPanels(slider) {
  const frames = [...slider.querySelectorAll("img[data-value]")];
  const shown = Number(slider.querySelector("input").value);
  const last = frames.length - 1;
  const between = 0 < shown && shown < last ? shown : Math.floor(frames.length / 2);
  const name = slider.querySelector("label").firstChild.textContent.trim();
  const panels = document.createElement("div");
  panels.className = "slider-panels";
  for (const index of new Set([0, between, last])) {
    const setting = document.createElement("strong");
    setting.textContent = `${name}: ${frames[index].dataset.value}`;
    const frame = document.createElement("img");
    Object.assign(frame, { src: frames[index].src, alt: frames[index].alt });
    panels.append(setting, frame);
  }
  slider.before(panels);
  return panels;
}

window.addEventListener("beforeprint", () => {
  const panels = [...document.querySelectorAll(".repairq-slider")].map(addPanels);
  // The open cells use what these folded ones define.
  const folds = document.querySelectorAll(".tag_print-input details:not([open])");
  folds.forEach((fold) => (fold.open = true));
  const restore = () => {
    panels.forEach((part) => part.remove());
    folds.forEach((fold) => (fold.open = false));
  };
  window.addEventListener("afterprint", restore, { once: true });
});
