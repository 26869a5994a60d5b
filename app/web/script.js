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
  const result = document.getElementById("result"), previews = document.getElementById("previews");
  // Options that the service filled in for one file, with what they were before.
  const filledIn = new Map(), state = control => control.type === "checkbox" ? "checked" : "value";
  let latest = 0;

  function show(page) {
    const focused = document.activeElement.id, scrolled = [...previews.querySelectorAll(".scroll")].map(one => one.scrollLeft);
    for (const name of ["kind", "create_missing", "date_order", "defaults", "where", "columns"]) {
      const own = upload.elements[name], theirs = page.forms.upload?.elements[name], key = state(own);
      if (theirs?.[key] && !own[key]) {
        filledIn.set(own, own[key]);
        own[key] = theirs[key];
      }
    }
    previews.replaceChildren(...page.getElementById("previews")?.childNodes ?? []);
    previews.querySelectorAll(".scroll").forEach((one, index) => { one.scrollLeft = scrolled[index] ?? 0; });
    result.replaceChildren(...page.getElementById("result").childNodes);
    document.getElementById(focused)?.focus({ preventScroll: true });
  }

  async function send(action) {
    const body = new FormData(upload), turn = ++latest, locked = action === "store" ? [...upload.elements] : [];
    body.set("action", action);
    for (const control of locked) control.disabled = true;
    working.hidden = false;
    try {
      const response = await fetch(location.origin + location.pathname, { method: "POST", body });
      const text = await response.text();
      if (turn !== latest) return;
      if (response.headers.get("content-type").includes("json")) result.textContent = JSON.parse(text).detail;
      else show(new DOMParser().parseFromString(text, "text/html"));
    } catch {
      result.textContent = "No answer came. If the file was changed after you chose it, choose it again.";
    }
    for (const control of locked) control.disabled = false;
    working.hidden = true;
  }

  // An answer to older choices must not offer to store the new ones.
  upload.addEventListener("input", () => { latest++; working.hidden = true; result.replaceChildren(); });
  upload.addEventListener("change", ({ target }) => {
    if (target.name === "file") {
      for (const [control, before] of filledIn) control[state(control)] = before;
      filledIn.clear();
    }
    filledIn.delete(target);
    if (["file", "kind", "sheet"].includes(target.name)) previews.replaceChildren();
    // A field has one column.
    for (const other of target.name === "chosen" ? target.closest("tr").querySelectorAll("select") : []) {
      if (other !== target && other.selectedIndex === target.selectedIndex) other.selectedIndex = 0;
    }
    if (upload.elements.file.files.length) send("check");
  });
  upload.addEventListener("submit", async event => {
    event.preventDefault();
    await send(event.submitter?.value ?? "check");
    result.focus();
  });
}
