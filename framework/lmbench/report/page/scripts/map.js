// The map, and beside it a table for each landmark set that is shown.

const MEASURES = ["upper", "lower", "loss"];

/** The set's landmarks, the most valuable first. */
function landmarksOf(set) {
  const landmarks = set.ids.map((id, i) => ({
    id,
    ...Object.fromEntries(["x", "y", ...MEASURES].map((key) => [key, set[key][i]])),
  }));
  return landmarks.sort((a, b) => b.loss - a.loss);
}

/** Half a disc or, for the second set, a triangle of the same area. `side` is -1 for the top. */
function halfMark(radius, side, role) {
  if (role === "first") return `M${-radius} 0A${radius} ${radius} 0 0 ${+(side < 0)} ${radius} 0Z`;
  const reach = radius * Math.sqrt(Math.PI / 2);
  return `M${-reach} 0L0 ${side * reach}L${reach} 0Z`;
}

function markShapes(upperRadius, lowerRadius, role) {
  return [
    svg("path", { class: "lower", d: halfMark(lowerRadius, 1, role) }),
    svg("path", { class: "upper", d: halfMark(upperRadius, -1, role) }),
  ];
}

function landmarkMark(landmark, { name, role }, radiusOf, zoom, isShared) {
  const [upper, lower] = [radiusOf(landmark.upper), radiusOf(landmark.lower)];
  // Where both sets have the vertex, their marks stand side by side.
  const aside = isShared ? (role === "first" ? -1 : 1.25) * Math.max(upper, lower, 3) : 0;
  const mark = svg(
    "g",
    { class: `mark ${role}`, transform: `translate(${landmark.x} ${landmark.y}) scale(${zoom})` },
    svg("circle", { class: "halo", r: Math.max(upper, lower) * 1.25 + 5 }),
    svg("g", { transform: `translate(${aside} 0)` }, markShapes(upper, lower, role)),
    svg("circle", { class: "pin", r: 1.8 }),
  );
  return withTooltip(mark, [
    `${name}: vertex ${landmark.id}`,
    `Best upper bound on ${percent(landmark.upper)} of pairs`,
    `Best lower bound on ${percent(landmark.lower)} of pairs`,
    `Without it the score loses ${fixed(landmark.loss)}`,
  ]);
}

function landmarkRow(landmark, mark, largest) {
  const cells = MEASURES.map((key) => {
    const style = `--share:${(100 * landmark[key]) / (largest[key] || 1)}%`;
    return html("td", { class: key, style }, (key === "loss" ? fixed : percent)(landmark[key]));
  });
  const row = html("tr", { tabindex: 0 }, html("th", { scope: "row" }, landmark.id), cells);
  const light = (isLit) => () => [row, mark].forEach((e) => e.classList.toggle("lit", isLit));
  const [on, off] = [light(true), light(false)];
  const events = { onmouseenter: on, onmouseleave: off, onfocus: on, onblur: off };
  filled(mark, events, []);
  return filled(row, events, []);
}

function setPanel({ name, role, set, hasLandmarks }, rows) {
  const key = svg("svg", { class: "symbol", viewBox: "-12 -12 24 24" }, markShapes(9, 9, role));
  const panel = html("div", { class: `set ${role}` }, html("h3", {}, key, html("bdi", {}, name)));
  if (!set) {
    const why = hasLandmarks ? "Not drawn: too many, or the graph is gone." : "No landmarks here.";
    return filled(panel, {}, [absence(why)]);
  }
  const titles = ["Vertex", "Upper", "Lower", "Loss"].map((t) => html("th", { scope: "col" }, t));
  const repeats = set.repeats ? `; ${set.repeats} repeated` : "";
  return filled(panel, {}, [
    html("p", { class: "note" }, `Seed ${set.seed}${repeats}`),
    html("table", {}, html("thead", {}, html("tr", {}, titles)), html("tbody", {}, rows)),
  ]);
}

function scaleBar({ scale: [length, label], width, height }, zoom) {
  const transform = `translate(${width - 16 * zoom} ${height - 10 * zoom}) scale(${zoom})`;
  return svg(
    "g",
    { class: "scale", transform },
    svg("path", { d: `M0 -4V0H${-length / zoom}V-4` }),
    svg("text", { x: -length / zoom / 2, y: -6 }, label),
  );
}

function chosenSets(view) {
  const rows = [view.first, view.second].map((id) => view.rows.find((row) => row.id === id));
  return rows.filter(Boolean).map(({ id, graphs }) => {
    const { set, curve } = graphs[view.graph];
    const landmarks = set ? landmarksOf(set) : [];
    const role = view.role(id);
    return { name: figures.names[id], role, set, landmarks, hasLandmarks: curve.length > 0 };
  });
}

function drawMap(holder, view) {
  const [figure, panels] = holder.children;
  const map = figures.maps[view.graph];
  panels.replaceChildren();
  if (!map) {
    const text = "The results folder no longer holds this graph. Repeat the run to put it back.";
    return figure.replaceChildren(absence(text));
  }
  const { width, height } = map;
  holder.classList.toggle("wide", width > 1.4 * height);
  const drawing = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Roads and landmarks" },
    svg("image", { href: map.image, width, height }),
  );
  const roads = drawing.firstChild;
  if (map.demand) {
    const stretched = { width, height, preserveAspectRatio: "none" };
    roads.before(svg("image", { class: "demand", href: map.demand, ...stretched }));
  }
  figure.replaceChildren(drawing, html("figcaption", { class: "note" }, map.note));
  // Marks and text keep their size on the screen, however far the roads are scaled down.
  const zoom = 1 / drawing.getScreenCTM().a;
  const sets = chosenSets(view);
  const landmarks = sets.flatMap((shown) => shown.landmarks);
  const most = (...keys) => Math.max(...keys.flatMap((key) => landmarks.map((l) => l[key])));
  const share = most("upper", "lower");
  const largest = { upper: share, lower: share, loss: most("loss") };
  const widest = Math.min(20, Math.sqrt(width * height) / zoom / 26);
  const radiusOf = (value) => widest * Math.sqrt(value / share);
  const isShared = ({ id }) => sets.length > 1 && sets.every(({ set }) => set?.ids.includes(id));
  for (const shown of sets) {
    const marks = shown.landmarks.map((l) => landmarkMark(l, shown, radiusOf, zoom, isShared(l)));
    const rows = shown.landmarks.map((landmark, i) => landmarkRow(landmark, marks[i], largest));
    roads.after(...marks);
    panels.append(setPanel(shown, rows));
  }
  if (map.scale) drawing.append(scaleBar(map, zoom));
}
