// Who beats whom: a matrix of the ranked generators.

function matchupCell([first, second, gap, wins, losses, p, verdict], isAhead) {
  const kinds = verdict === "better" ? ["loses", "wins"] : ["trails", "leads"];
  const kind = gap === 0 ? "level" : kinds[+isAhead];
  const record = isAhead ? `${wins}–${losses}` : `${losses}–${wins}`;
  const lead = gap === 0 ? "Level" : `Ahead by ${gap === null ? "∞" : fixed(gap)}`;
  const proof = verdict === "better" ? "Proven" : "Not proven";
  return withTooltip(html("td", { class: kind }, record), [
    `${figures.names[first]} against ${figures.names[second]}`,
    `${lead}; trials won ${wins}, lost ${losses}`,
    p === null ? "Too little data for a test" : `${proof}: p = ${p}`,
  ]);
}

function drawMatchups(holder, view) {
  const { matchups } = figures.boards[view.board];
  one("#matchups").hidden = !matchups.length;
  const cells = new Map();
  for (const matchup of matchups) {
    const [first, second] = matchup;
    cells.set(`${first} ${second}`, matchupCell(matchup, true));
    cells.set(`${second} ${first}`, matchupCell(matchup, false));
  }
  const ids = [...new Set(matchups.flatMap((matchup) => matchup.slice(0, 2)))];
  const header = (id, scope) => {
    const name = figures.names[id];
    return html("th", { scope, title: name }, html("bdi", {}, shortened(name, 20)));
  };
  const rows = ids.map((id) =>
    html("tr", {}, header(id, "row"), ids.map((other) => cells.get(`${id} ${other}`) ?? html("td"))),
  );
  const head = html("thead", {}, html("tr", {}, html("td"), ids.map((id) => header(id, "col"))));
  const size = 95 * (ids.length + 2) > holder.clientWidth ? "dense" : "";
  holder.replaceChildren(html("table", { class: size }, head, html("tbody", {}, rows)));
}
