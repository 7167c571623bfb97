// What the reader has chosen, and drawing it.

const NOBODY = -1;
const PARTS = {
  "#map .map": drawMap,
  "#weak .weak": drawRegions,
  "#by-time .chart": drawByTime,
  "#by-trip .chart": drawByTrip,
  "#by-k .chart": drawByK,
  "[id^=by-sweep] .chart": drawBySweep,
  "#by-version .chart": drawByVersion,
  "#matchups .card": drawMatchups,
};

const view = {
  board: 0,
  graph: 0,
  first: figures.boards[0].rows[0].id,
  second: figures.boards[0].rows[1]?.id ?? NOBODY,
  get rows() {
    return figures.boards[this.board].rows;
  },
  role: (id) => (id === view.first ? "first" : id === view.second ? "second" : ""),
  pick: (id) => choose("first", id),
};

function choose(name, value) {
  // To choose the one that is on the other side swaps the two.
  if (name === "first" && value === view.second) view.second = view.first;
  if (name === "second" && value === view.first) {
    if (view.second === NOBODY) value = NOBODY;
    else view.first = view.second;
  }
  view[name] = value;
  draw();
}

function drawControls() {
  const options = () => view.rows.map(({ id }) => html("option", { value: id }, figures.names[id]));
  const nobody = html("option", { value: NOBODY }, "nothing");
  one("[name=first]").replaceChildren(...options());
  one("[name=second]").replaceChildren(nobody, ...options());
  for (const select of all("select")) select.value = view[select.name];
}

function draw() {
  one("#tooltip").hidden = true;
  drawControls();
  drawLeaderboard(view);
  // Charts share a row, so one that is left out changes the others' widths.
  const hidden = () => all(".charts > section").map((chart) => chart.hidden).join();
  const before = hidden();
  drawParts();
  if (hidden() !== before) drawParts();
}

function drawParts() {
  for (const [selector, drawPart] of Object.entries(PARTS)) {
    all(selector).forEach((holder, place) => drawPart(holder, view, place));
  }
}

for (const select of all("select")) {
  select.addEventListener("change", () => choose(select.name, Number(select.value)));
}
prepareLeaderboard(view.pick);
draw();

let drawnWidth = one("main").clientWidth;
new ResizeObserver(() => {
  const width = one("main").clientWidth;
  if (width && width !== drawnWidth) requestAnimationFrame(draw);
  drawnWidth = width;
}).observe(one("main"));
