// Score against time, trip length, k, swept numbers and versions, on the chosen graph.

function drawByTime(holder, view) {
  const series = view.rows.map(({ id, graphs }) => {
    const { curve, traces } = graphs[view.graph];
    return { id, points: curve, traces: view.role(id) ? traces : [] };
  });
  const describe = (seconds) => `after ${brief(seconds)} s`;
  const title = `${figures.scorer} score`;
  // Progress shows best on a linear scale, and final times that lie far apart on a logarithmic one.
  const hasProgress = series.some(({ points, traces }) => points.length > 1 || traces.length);
  const xAxis = hasProgress ? (times) => linearAxis("Seconds", [0, ...times]) : logSecondsAxis;
  const ceiling = [[0, figures.boards[view.board].ceilings[view.graph]]];
  drawChart(holder, series, { title, xAxis, describe, ceiling, isStepped: true }, view);
}

function drawByTrip(holder, view) {
  const lengths = figures.maps[view.graph]?.trips;
  const series = view.rows.map(({ id, graphs }) => ({
    id,
    points: [...(graphs[view.graph].set?.trips ?? []).entries()],
  }));
  const xAxis = () => listedAxis("Trip length", [...lengths.entries()]);
  const describe = (band) => `on trips of about ${lengths[band]}`;
  drawChart(holder, series, { title: "midas score", xAxis, describe }, view);
}

function drawByK(holder, view) {
  const boards = [...figures.boards].sort((a, b) => a.k - b.k);
  const scoreOf = (id, { rows }) => rows.find((row) => row.id === id).graphs[view.graph].score;
  const series = view.rows.map(({ id }) => ({
    id,
    points: boards.map((board) => [board.k, scoreOf(id, board)]).filter(([, y]) => y !== null),
  }));
  const xAxis = () => listedAxis("Landmarks", boards.map(({ k }) => [k, `${k}`]));
  const describe = (k) => `with k = ${k}`;
  const ceiling = boards.map(({ k, ceilings }) => [k, ceilings[view.graph]]);
  drawChart(holder, series, { title: `${figures.scorer} score`, xAxis, describe, ceiling }, view);
}

function drawBySweep(holder, view, place) {
  const { key, lines } = figures.sweeps[place];
  const ranked = view.rows.map(({ id }) => id);
  const scoreOf = (id) => view.rows[ranked.indexOf(id)].graphs[view.graph].score;
  const series = lines.map(({ name, stops }) => {
    // A line stands for the chosen generator if that is on it, and otherwise for its best one.
    const id = [view.first, view.second, ...ranked].find((id) => stops.some(([, own]) => own === id));
    const points = stops.map(([value, own]) => [value, scoreOf(own)]);
    return { id, name, points: points.filter(([, score]) => score !== null) };
  });
  series.sort((a, b) => ranked.indexOf(a.id) - ranked.indexOf(b.id));
  const xAxis = (values) => sweptAxis(key, values);
  const describe = (value) => `with ${key} = ${value}`;
  drawChart(holder, series, { title: `${figures.scorer} score`, xAxis, describe }, view);
}

function drawByVersion(holder, view) {
  const series = view.rows.map(({ id, graphs }) => ({
    id,
    points: graphs[view.graph].versions.filter(([, score]) => score !== null),
  }));
  const xAxis = (all) => listedAxis("Version", steps(1, Math.max(...all)).map((n) => [n, `${n}`]));
  const describe = (_, run) => run;
  drawChart(holder, series, { title: `${figures.scorer} score`, xAxis, describe }, view);
}
