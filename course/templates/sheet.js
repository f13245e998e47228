// A student's sheet: keep what is typed, say what cannot be read, and save it as a table.
const form = document.querySelector("form");
const fields = [...form.querySelectorAll("input")];
const { student, code, file } = form.dataset;

function check(field) {
  const { unit, words } = field.dataset;
  let fault = "";
  try {
    if (field.value.trim()) Answers.read(field.value, unit, JSON.parse(words));
  } catch (reason) {
    fault = `This cannot be marked as it stands: ${reason}.`;
  }
  field.closest("p").querySelector(".reading").textContent = fault;
  return !fault;
}

for (const field of fields) {
  const place = `repairq ${code} ${student} ${field.name}`;
  // A browser may keep no storage for a file on disk. The sheet works without it.
  try {
    field.value = localStorage.getItem(place) ?? "";
  } catch {}
  field.addEventListener("change", () => check(field));
  field.addEventListener("input", () => {
    field.closest("p").querySelector(".reading").textContent = "";
    try {
      localStorage.setItem(place, field.value);
    } catch {}
  });
}

form.addEventListener("submit", (event) => event.preventDefault());
// A warning that appeared on leaving a field would move the button from under the click.
form.querySelector("button").addEventListener("mousedown", (event) => event.preventDefault());
form.querySelector("button").addEventListener("click", () => {
  // The apostrophe keeps a spreadsheet from running a text as a formula.
  const cell = (text) => `"${text.replace(/^[=+\-@']/, "'$&").replaceAll('"', '""')}"`;
  const saved = new Date().toISOString();
  const rows = fields.map((field) => [student, field.name, field.value.trim(), saved, code]);
  const lines = [["student", "question", "answer", "saved", "sheet code"], ...rows];
  const table = lines.map((row) => `${row.map(cell).join(",")}\r\n`).join("");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(["\ufeff", table], { type: "text/csv" }));
  link.download = `answers-${file}.csv`;
  link.click();

  const given = fields.filter((field) => field.value.trim()).length;
  const unread = fields.filter((field) => !check(field)).length;
  form.querySelector("footer [role=status]").textContent =
    `Saved ${given} of ${fields.length} answers as ${link.download}. ` +
    (unread ? `Look again at the ${unread} that cannot be marked, and save again.` : "Hand in that file.");
});
