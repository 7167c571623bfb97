// The weak regions of the chosen landmark sets, and the bound that costs each of them most.

function boundsTable([score, ifLower, ifUpper]) {
  const row = (title, value) => {
    const bar = html("td", { style: `--share:${value}%` }, fixed(value, 0));
    return html("tr", {}, html("th", { scope: "row" }, title), bar);
  };
  const rows = [row("Score", score), row("If L were exact", ifLower), row("If U were exact", ifUpper)];
  const culprit = ifUpper > ifLower ? "The upper bound costs more." : "The lower bound costs more.";
  const verdict = Math.abs(ifUpper - ifLower) < 2 ? "The bounds cost about the same." : culprit;
  return [html("p", {}, verdict), html("table", {}, rows)];
}

function regionsFigure({ name, role, set }, { width, height, image, regions }) {
  // Each set has its own scale, since a gap between two scores would drown what differs by region.
  // It ends at the upper quartile, so that a few excellent squares do not make the rest look weak.
  const sorted = [...set.regions].sort((a, b) => a - b);
  const [weakest, good] = [sorted[0], sorted[Math.floor(0.75 * sorted.length)]];
  const squares = regions.corners.map(([x, y], i) => {
    const weakness = Math.max(good - set.regions[i], 0) / (good - weakest || 1);
    const place = { x, y, width: regions.side, height: regions.side };
    const square = svg("rect", { ...place, "fill-opacity": 0.85 * weakness });
    const share = `${percent(regions.shares[i])} of the trips start here`;
    return withTooltip(square, [`Score ${set.regions[i]}`, share]);
  });
  const r = Math.max(width, height) / 130;
  const drawing = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Score by where trips start" },
    squares,
    svg("image", { href: image, width, height }),
    set.x.map((cx, i) => svg("circle", { cx, cy: set.y[i], r })),
  );
  const ramp = [`Score ${weakest}`, html("i", { class: "ramp" }), `${good} or more`];
  const heading = html("h3", {}, html("bdi", {}, name));
  const parts = [heading, boundsTable(set.scores), drawing, html("p", { class: "note" }, ramp)];
  return html("figure", { class: role }, parts);
}

function drawRegions(holder, view) {
  const map = figures.maps[view.graph];
  const sets = map ? chosenSets(view).filter(({ set }) => set) : [];
  holder.closest("section").hidden = !sets.length;
  holder.replaceChildren(...sets.map((shown) => regionsFigure(shown, map)));
}
