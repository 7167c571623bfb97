// A line chart. The two chosen generators have colours and shapes; names label the lines directly.

const CHART = { height: 360, top: 26, bottom: 44, lineHeight: 14, letterWidth: 6.6, mostLabels: 14 };

/** Moves the `y` of labels apart, within the plot. */
function spread(labels) {
  labels.sort((a, b) => a.y - b.y);
  let limit = CHART.top;
  for (const label of labels) limit = (label.y = Math.max(label.y, limit)) + CHART.lineHeight;
  limit = CHART.height - CHART.bottom;
  for (const label of labels.reverse()) {
    limit = (label.y = Math.min(label.y, limit)) - CHART.lineHeight;
  }
}

function drawAxes(xAxis, yAxis, { left, right, x, y }) {
  const floor = CHART.height - CHART.bottom;
  let taken = -Infinity;
  const fits = ([value, label]) => {
    const half = (label.length * CHART.letterWidth) / 2 + 4;
    return x(value) - half > taken && (taken = x(value) + half);
  };
  return svg(
    "g",
    { class: "axes" },
    yAxis.ticks.map(([value, label]) => [
      svg("path", { d: `M${left} ${y(value)}H${right}` }),
      svg("text", { class: "end", x: left - 8, y: y(value) + 4 }, label),
    ]),
    xAxis.ticks.filter(fits).map(([value, label]) => [
      svg("path", { d: `M${x(value)} ${floor}v5` }),
      svg("text", { class: "middle", x: x(value), y: floor + 19 }, label),
    ]),
    svg("text", { x: 0, y: 12 }, yAxis.title),
    svg("text", { class: "middle", x: (left + right) / 2, y: CHART.height - 5 }, xAxis.title),
  );
}

function drawLine({ id, name, role, points, traces = [], label }, { x, y, right }, options, pick) {
  const placed = ([across, up]) => [x(across), y(up)];
  const move = ([a, b]) => (options.isStepped ? `H${a}V${b}` : `L${a} ${b}`);
  const through = (stops) => `M${placed(stops[0])}${stops.slice(1).map(placed).map(move).join("")}`;
  const dots = (options.isStepped ? points.slice(-1) : points).map(([across, up, detail]) => {
    const disc = svg("circle", { r: role ? 4 : 2.5 });
    const shape = role === "second" ? svg("path", { d: "M-8 0L0 -8L8 0L0 8Z" }) : disc;
    const transform = `translate(${x(across)} ${y(up)})`;
    const dot = svg("g", { class: "dot", transform }, svg("circle", { class: "aim", r: 9 }), shape);
    return withTooltip(dot, [name, `${fixed(up)} ${options.describe(across, detail)}`]);
  });
  const end = placed(points.at(-1));
  return svg(
    "g",
    { class: `series ${role}`, "data-id": id, onclick: () => pick(id) },
    label && svg("path", { class: "leader", d: `M${end}H${right + 4}L${right + 14} ${label.y}` }),
    traces.map((trace) => svg("path", { class: "trace", d: through(trace) })),
    svg("path", { class: "line", d: through(points) }),
    dots,
    label && svg("text", { x: right + 17, y: label.y + 4 }, label.text),
  );
}

/** Through `points`, or level if there is only one. */
function drawCeiling(points, { left, right, x, y }) {
  const level = [left, right].map((side) => [side, y(points[0][1])]);
  const stops = points.length > 1 ? points.map(([across, up]) => [x(across), y(up)]) : level;
  const [endX, endY] = stops.at(-1);
  return svg(
    "g",
    { class: "ceiling" },
    svg("path", { d: `M${stops.join("L")}` }),
    svg("text", { class: "end", x: endX, y: endY - 5 }, `ceiling ${fixed(points.at(-1)[1])}`),
  );
}

/**
 * `series` are {id, points, traces}, best first, and may have a `name`. A point is [x, y, detail].
 * `options` has xAxis(xs), title and describe(x, detail).
 */
function drawChart(holder, series, options, view) {
  const lines = series.filter(({ points }) => points.length);
  const points = lines.flatMap((line) => line.points.concat(...(line.traces ?? [])));
  holder.closest("section").hidden = points.length < 2;
  if (points.length < 2) return holder.replaceChildren();
  const ceiling = (options.ceiling ?? []).filter(([, up]) => up !== undefined);
  const xAxis = options.xAxis(points.map(([across]) => across));
  const yAxis = linearAxis(options.title, [...points, ...ceiling].map(([, up]) => up));
  const width = holder.clientWidth;
  const room = (texts) => CHART.letterWidth * Math.max(...texts.map((text) => text.length));

  for (const line of lines) {
    line.role = view.role(line.id);
    line.name ??= figures.names[line.id];
  }
  const named = lines.filter((line, place) => line.role || place < CHART.mostLabels);
  const texts = named.map(({ name }) => shortened(name, width < 420 ? 11 : Math.round(width / 21)));
  const left = room(yAxis.ticks.map(([, label]) => label)) + 12;
  const right = width - 1.1 * room(texts) - 22; // The chosen ones are bold.
  const floor = CHART.height - CHART.bottom;
  const x = (value) => left + xAxis.at(value) * (right - left);
  const y = (value) => floor - yAxis.at(value) * (floor - CHART.top);
  spread(named.map((line, i) => (line.label = { text: texts[i], y: y(line.points.at(-1)[1]) })));

  const plot = { left, right, x, y };
  const label = `${options.title} against ${xAxis.title}`;
  // The second is dashed and hollow, and goes on top, so that two equal lines both show.
  const layer = ({ role }) => ["", "first", "second"].indexOf(role);
  lines.sort((a, b) => layer(a) - layer(b));
  holder.replaceChildren(
    svg(
      "svg",
      { viewBox: `0 0 ${width} ${CHART.height}`, role: "img", "aria-label": label },
      drawAxes(xAxis, yAxis, plot),
      ceiling.length > 0 && drawCeiling(ceiling, plot),
      lines.map((line) => drawLine(line, plot, options, view.pick)),
    ),
  );
}
