// Sorting the leaderboard, and marking the chosen rows.

function sortKey(cell) {
  if (cell.dataset.value === undefined) return cell.querySelector("button").textContent;
  return cell.dataset.value === "" ? null : Number(cell.dataset.value.replace("inf", "Infinity"));
}

/** The first click puts the best on top. Rows without a value always go last. */
function sortBy(header) {
  const table = header.closest("table");
  const before = header.getAttribute("aria-sort");
  const ascending = before ? before === "descending" : header.dataset.best === "low";
  for (const other of all("[aria-sort]", table)) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const rows = [...table.tBodies[0].rows].sort((...pair) => {
    const [a, b] = pair.map((row) => sortKey(row.cells[header.cellIndex]));
    if (a === null || b === null) return (a === null) - (b === null);
    const order = typeof a === "string" ? a.localeCompare(b, "en", { numeric: true }) : a - b;
    return ascending ? order : -order;
  });
  table.tBodies[0].append(...rows);
}

function prepareLeaderboard(pick) {
  for (const header of all("#leaderboard [data-best]")) {
    if (header.cellIndex === 0) header.setAttribute("aria-sort", "ascending");
    header.addEventListener("click", () => sortBy(header));
  }
  for (const row of all("#leaderboard [data-id]")) {
    row.querySelector("button").addEventListener("click", () => pick(Number(row.dataset.id)));
  }
}

function drawLeaderboard(view) {
  for (const board of all("[data-board]")) board.hidden = Number(board.dataset.board) !== view.board;
  for (const row of all("#leaderboard [data-id]")) row.className = view.role(Number(row.dataset.id));
}
