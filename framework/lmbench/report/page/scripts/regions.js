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

function regionsFigure({ name, role, set }, map, weakness) {
  const { width, height, regions } = map;
  const squares = regions.corners.map(([x, y], i) => {
    const place = { x, y, width: regions.side, height: regions.side };
    const square = svg("rect", { ...place, "fill-opacity": 0.85 * weakness(set.regions[i]) });
    const share = `${percent(regions.shares[i])} of the trips start here`;
    return withTooltip(square, [`Score ${set.regions[i]}`, share]);
  });
  const r = Math.max(width, height) / 130;
  const drawing = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Score by where trips start" },
    squares,
    svg("image", { href: map.image, width, height }),
    set.x.map((cx, i) => svg("circle", { cx, cy: set.y[i], r })),
  );
  const heading = html("h3", {}, html("bdi", {}, name));
  return html("figure", { class: role }, heading, boundsTable(set.scores), drawing);
}

function drawRegions(holder, view) {
  const map = figures.maps[view.graph];
  const sets = map ? chosenSets(view).filter(({ set }) => set) : [];
  holder.closest("section").hidden = !sets.length;
  // Each has its own scale, since a gap between two scores would drown what differs by region.
  holder.replaceChildren(
    ...sets.map((shown) => {
      const [least, most] = [Math.min(...shown.set.regions), Math.max(...shown.set.regions)];
      const weakness = (score) => (most - score) / (most - least || 1);
      const key = html("p", { class: "note" }, `Score ${least}`, html("i", { class: "ramp" }), `${most}`);
      return filled(regionsFigure(shown, map, weakness), {}, [key]);
    }),
  );
}
