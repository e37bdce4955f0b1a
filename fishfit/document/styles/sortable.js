const table = document.querySelector("table.sortable"), body = table.tBodies[0], rows = [...body.rows];
const headings = [...table.tHead.rows[0].cells], words = new Intl.Collator("en", {numeric: true});

// A cell with nothing in it has the key null, and comes last in either direction.
function key(cell) {
  if ("value" in cell.dataset) return Number(cell.dataset.value.replace("inf", "Infinity"));
  return cell.classList.contains("number") ? null : cell.textContent.trim() || null;
}

headings.forEach((heading, column) => heading.addEventListener("click", () => {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  headings.forEach(other => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const keyed = rows.map(row => [key(row.cells[column]), row]);
  keyed.sort(([a], [b]) => a === null || b === null ? (a === null) - (b === null)
    : sign * (typeof a === "number" ? (a > b) - (a < b) : words.compare(a, b)));
  body.replaceChildren();
  keyed.forEach(([, row]) => body.append(row));
}));

document.getElementById("find").addEventListener("input", event => {
  const wanted = event.target.value.toLowerCase();
  rows.forEach(row => { row.hidden = !row.cells[0].textContent.toLowerCase().includes(wanted); });
});
