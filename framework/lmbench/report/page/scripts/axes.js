// An axis has a `title`, `ticks` as [value, label], and `at`, which maps a value to 0..1.

const between = (low, high) => (value) => (high > low ? (value - low) / (high - low) : 0.5);
const steps = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);

function linearAxis(title, values) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const rough = (most - least || Math.abs(most) || 1) / 6;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const ticks = steps(Math.floor(least / step), Math.ceil(most / step)).map((i) => i * step);
  const label = (value) => value.toLocaleString("en", { maximumSignificantDigits: 8 });
  return { title, ticks: ticks.map((t) => [t, label(t)]), at: between(ticks[0], ticks.at(-1)) };
}

function logSecondsAxis(values) {
  const exponent = (seconds) => Math.log10(Math.max(seconds, 0.001));
  const [least, most] = [exponent(Math.min(...values)), exponent(Math.max(...values))];
  const [low, high] = [Math.floor(least), most + 0.1];
  const factors = high - low > 2.5 ? [1] : [1, 2, 5];
  const ticks = steps(low, Math.ceil(high))
    .flatMap((power) => factors.map((factor) => factor * 10 ** power))
    .filter((tick) => Math.log10(tick) <= high);
  return {
    title: "Seconds (log scale)",
    ticks: ticks.map((tick) => [tick, brief(tick)]),
    at: (seconds) => between(low, high)(Math.log10(Math.max(seconds, 10 ** low))),
  };
}

/** An axis whose `ticks` are given, in ascending order. */
function listedAxis(title, ticks) {
  return { title, ticks, at: between(ticks[0][0], ticks.at(-1)[0]) };
}

/** A tick at each value. Values that crowd at the low end, as 10, 100, 1000 do, get a log scale. */
function sweptAxis(title, values) {
  const sorted = [...new Set(values)].sort((a, b) => a - b);
  const ticks = sorted.map((value) => [value, brief(value)]);
  const [least, middle, most] = [sorted[0], sorted[(sorted.length - 1) >> 1], sorted.at(-1)];
  const isLog = least > 0 && sorted.length > 2 && between(least, most)(middle) < 0.3;
  if (!isLog) return listedAxis(title, ticks);
  const at = (value) => between(Math.log(least), Math.log(most))(Math.log(value));
  return { title: `${title} (log scale)`, ticks, at };
}
