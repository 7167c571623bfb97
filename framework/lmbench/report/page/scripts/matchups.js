// Who beats whom: a matrix of the ranked generators.

const MATRIX = { roomyCell: 95, leastCell: 7, mostCell: 26, numberedCell: 15 };

function matchupKind({ wins, losses, verdict }, isAbove) {
  if (verdict === "better") return isAbove ? "wins" : "loses";
  return wins === losses ? "level" : wins > losses === isAbove ? "leads" : "trails";
}

function matchupCell(matchup, isAbove, { isDense, widestGap }) {
  const { first, second, gap, wins, losses, p, verdict } = matchup;
  const record = isAbove ? `${wins}–${losses}` : `${losses}–${wins}`;
  const lead = gap === 0 ? "Level" : `A gap of ${gap === null ? "∞" : fixed(gap)}`;
  const proof = verdict === "better" ? "Proven" : "Not proven";
  // Without any proof to show, the colour's depth shows the gap.
  const depth = verdict === "unknown" ? 12 + 48 * Math.sqrt((gap ?? widestGap) / widestGap) : 20;
  const attributes = { class: matchupKind(matchup, isAbove), style: `--depth:${depth}%` };
  return withTooltip(html("td", { ...attributes, "aria-label": record }, isDense ? "" : record), [
    `${figures.names[first]} against ${figures.names[second]}`,
    `${lead}; trials won ${wins}, lost ${losses}`,
    p === null ? "Too little data for a test" : `${proof}: p = ${p}`,
  ]);
}

function drawMatchups(holder, view) {
  const matchups = figures.boards[view.board].matchups.map(
    ([first, second, gap, wins, losses, p, verdict]) => ({ first, second, gap, wins, losses, p, verdict }),
  );
  one("#matchups").hidden = !matchups.length;
  const ids = [...new Set(matchups.flatMap(({ first, second }) => [first, second]))];
  const width = holder.clientWidth;
  const isDense = ids.length > 3 && MATRIX.roomyCell * (ids.length + 2) > width;
  const widestGap = matchups.reduce((most, { gap }) => Math.max(most, gap ?? 0), 0) || 1;
  const cells = new Map();
  for (const matchup of matchups) {
    const { first, second } = matchup;
    cells.set(`${first} ${second}`, matchupCell(matchup, true, { isDense, widestGap }));
    cells.set(`${second} ${first}`, matchupCell(matchup, false, { isDense, widestGap }));
  }
  // A dense matrix has squares that fit the screen, and knows its columns by their rows' numbers.
  const fitting = Math.floor((width - (width < 560 ? 140 : 230)) / ids.length) - 1;
  const side = Math.max(MATRIX.leastCell, Math.min(MATRIX.mostCell, fitting));
  const number = (place) => (side >= MATRIX.numberedCell || place % 5 === 4 ? place + 1 : "");
  const header = (id, scope, text) =>
    html("th", { scope, title: figures.names[id] }, html("bdi", {}, text));
  const name = (id) => shortened(figures.names[id], width < 560 ? 14 : 24);
  const rows = ids.map((id, place) =>
    html(
      "tr",
      {},
      header(id, "row", isDense ? [name(id), html("small", {}, place + 1)] : name(id)),
      ids.map((other) => cells.get(`${id} ${other}`) ?? html("td")),
    ),
  );
  const columns = ids.map((id, place) => header(id, "col", isDense ? number(place) : name(id)));
  const head = html("thead", {}, html("tr", {}, html("td"), columns));
  const attributes = { class: isDense ? "dense" : "", style: `--side:${side}px` };
  holder.replaceChildren(html("table", attributes, head, html("tbody", {}, rows)));
}
