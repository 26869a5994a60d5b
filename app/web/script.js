"use strict";
const working = document.getElementById("working");

// An analysis can take seconds, during which the old page stays in view.
function showWorkingWhileLoading() {
  addEventListener("pageshow", () => { working.hidden = true; });
  addEventListener("submit", () => { working.hidden = false; });
  addEventListener("click", event => {
    const leavesPage = event.target.closest("a[href]:not([href^='#'], [download])");
    const opensElsewhere = event.ctrlKey || event.metaKey || event.shiftKey;
    if (leavesPage && !opensElsewhere) working.hidden = false;
  });
}

function makeSearchable(rows) {
  const search = document.getElementById("search");
  search.addEventListener("input", () => {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const [typeCodeCell, verdictCell] = row.cells;
      const text = `${typeCodeCell.textContent} ${verdictCell.textContent}`.toLowerCase();
      row.hidden = !words.every(word => text.includes(word));
    }
    const shown = rows.filter(row => !row.hidden).length;
    document.getElementById("found").textContent = `${shown} of ${rows.length}`;
  });
}

function makeSortable(table, rows) {
  table.tHead.addEventListener("click", event => {
    const header = event.target.closest("th");
    const direction = header.ariaSort === "ascending" ? -1 : 1;
    const sortKey = row => row.cells[header.cellIndex].dataset.sort;
    const compareKeys = header.matches(".n") ? (a, b) => a - b : (a, b) => a.localeCompare(b);

    function compareRows(a, b) {
      // Rows without a value stay at the bottom in either direction.
      const emptyLast = Number(!sortKey(a)) - Number(!sortKey(b));
      return emptyLast || direction * compareKeys(sortKey(a), sortKey(b));
    }

    for (const cell of header.parentNode.cells) cell.ariaSort = null;
    header.ariaSort = direction > 0 ? "ascending" : "descending";
    table.tBodies[0].append(...[...rows].sort(compareRows));
  });
}

// The form is sent by script, so that the chosen file stays in it between the check and the confirmation.
function sendInBackground(form) {
  const REMEMBERED_OPTIONS = ["kind", "create_missing", "date_order", "defaults", "where", "columns"];
  const result = document.getElementById("result");
  const previews = document.getElementById("previews");
  // The controls that the service filled in for this file, each with what it held before.
  const filledIn = new Map();
  const valueProperty = control => control.type === "checkbox" ? "checked" : "value";
  // Only the answer to the latest request is shown.
  let latestRequest = 0;

  function fillInEmptyOptions(answerPage) {
    for (const name of REMEMBERED_OPTIONS) {
      const control = form.elements[name];
      const property = valueProperty(control);
      const remembered = answerPage.forms.upload?.elements[name]?.[property];
      if (remembered && !control[property]) {
        filledIn.set(control, control[property]);
        control[property] = remembered;
      }
    }
  }

  function undoFilledInOptions() {
    for (const [control, before] of filledIn) control[valueProperty(control)] = before;
    filledIn.clear();
  }

  // Replaces the previews and the result, and keeps the focus and how far each table is scrolled.
  function show(answerPage) {
    const focusedId = document.activeElement.id;
    const scrolled = [...previews.querySelectorAll(".scroll")].map(table => table.scrollLeft);
    fillInEmptyOptions(answerPage);
    previews.replaceChildren(...answerPage.getElementById("previews")?.childNodes ?? []);
    previews.querySelectorAll(".scroll").forEach((table, index) => { table.scrollLeft = scrolled[index] ?? 0; });
    result.replaceChildren(...answerPage.getElementById("result").childNodes);
    document.getElementById(focusedId)?.focus({ preventScroll: true });
  }

  async function send(action) {
    const body = new FormData(form);
    body.set("action", action);
    const request = ++latestRequest;
    const locked = action === "store" ? [...form.elements] : [];
    for (const control of locked) control.disabled = true;
    working.hidden = false;
    try {
      const response = await fetch(location.origin + location.pathname, { method: "POST", body });
      const text = await response.text();
      if (request !== latestRequest) return;
      const isProblemDocument = response.headers.get("content-type").includes("json");
      if (isProblemDocument) result.textContent = JSON.parse(text).detail;
      else show(new DOMParser().parseFromString(text, "text/html"));
    } catch {
      result.textContent = "No answer came. If the file was changed after you chose it, choose it again.";
    }
    for (const control of locked) control.disabled = false;
    working.hidden = true;
  }

  // A field is read from one column only.
  function clearOtherColumns(select) {
    for (const other of select.closest("tr").querySelectorAll("select")) {
      if (other !== select && other.selectedIndex === select.selectedIndex) other.selectedIndex = 0;
    }
  }

  // An answer to older choices must not offer to store the new ones.
  form.addEventListener("input", () => {
    latestRequest++;
    working.hidden = true;
    result.replaceChildren();
  });
  form.addEventListener("change", ({ target }) => {
    if (target.name === "file") undoFilledInOptions();
    filledIn.delete(target);
    if (["file", "kind", "sheet"].includes(target.name)) previews.replaceChildren();
    if (target.name === "chosen") clearOtherColumns(target);
    if (form.elements.file.files.length) send("check");
  });
  form.addEventListener("submit", async event => {
    event.preventDefault();
    await send(event.submitter?.value ?? "check");
    result.focus();
  });
}

showWorkingWhileLoading();

const typeCodeTable = document.getElementById("type-codes");
if (typeCodeTable) {
  const rows = [...typeCodeTable.tBodies[0].rows];
  makeSearchable(rows);
  makeSortable(typeCodeTable, rows);
}

const uploadForm = document.getElementById("upload");
if (uploadForm) sendInBackground(uploadForm);
