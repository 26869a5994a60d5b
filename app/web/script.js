"use strict";
const working = document.getElementById("working");

// An analysis can take seconds, during which the old page stays in view.
addEventListener("pageshow", () => { working.hidden = true; });
addEventListener("submit", () => { working.hidden = false; });
addEventListener("click", event => {
  const leaves = event.target.closest("a[href]:not([href^='#'], [download])");
  if (leaves && !event.ctrlKey && !event.metaKey && !event.shiftKey) working.hidden = false;
});

const table = document.getElementById("type-codes");
if (table) {
  const rows = [...table.tBodies[0].rows], search = document.getElementById("search");
  search.addEventListener("input", () => {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = `${row.cells[0].textContent} ${row.cells[1].textContent}`.toLowerCase();
      row.hidden = !words.every(word => text.includes(word));
    }
    document.getElementById("found").textContent = `${rows.filter(row => !row.hidden).length} of ${rows.length}`;
  });
  table.tHead.addEventListener("click", event => {
    const header = event.target.closest("th"), sign = header.ariaSort === "ascending" ? -1 : 1;
    const value = row => row.cells[header.cellIndex].dataset.sort;
    const compare = header.matches(".n") ? (a, b) => a - b : (a, b) => a.localeCompare(b);
    for (const other of header.parentNode.cells) other.ariaSort = null;
    header.ariaSort = sign > 0 ? "ascending" : "descending";
    // Rows without a value stay at the bottom either way.
    table.tBodies[0].append(...[...rows].sort((a, b) => !value(a) - !value(b) || sign * compare(value(a), value(b))));
  });
}

// Sent from here, so that the chosen file stays in the form between the check and the confirmation.
const upload = document.getElementById("upload");
if (upload) {
  const result = document.getElementById("result");
  upload.addEventListener("input", () => result.replaceChildren());
  upload.addEventListener("submit", async event => {
    event.preventDefault();
    const body = new FormData(upload), controls = [...upload.elements];
    body.set("action", event.submitter?.value ?? "check");
    for (const control of controls) control.disabled = true;
    try {
      const response = await fetch(location.origin + location.pathname, { method: "POST", body });
      if (response.headers.get("content-type").includes("json")) {
        result.textContent = (await response.json()).detail;
      } else {
        const page = new DOMParser().parseFromString(await response.text(), "text/html");
        result.replaceChildren(...page.getElementById("result").childNodes);
      }
    } catch {
      result.textContent = "No answer came. If the file was changed after you chose it, choose it again.";
    }
    for (const control of controls) control.disabled = false;
    working.hidden = true;
    result.focus();
  });
}
