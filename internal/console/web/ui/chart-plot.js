// Draws the axes and marks of a time chart.

import { svg } from "../lib/dom.js";
import { clock, date, month } from "../lib/format.js";

/**
 * @typedef {{ name: string, tone: string, values: (number | undefined)[] }} Series
 * @typedef {object} ChartData
 * @property {number[]} edges where each bucket starts and the last one ends, in Unix milliseconds
 * @property {Series[]} series
 * @property {Series} [reference] a dashed line to compare them with
 * @property {(value: number) => string} format
 * @property {(value: number) => string} [axis] a shorter form, for the axis
 * @property {boolean} [lines] lines rather than stacked bars
 * @property {boolean} [joined] lines go on across empty buckets
 */

export const MARGIN = { left: 56, right: 8, top: 8, bottom: 20 };
const DAY = 86_400_000;
const TICK_MINUTES = [
  1 / 60,
  1 / 12,
  1 / 4,
  1 / 2,
  1,
  2,
  5,
  10,
  15,
  30,
  60,
  120,
  180,
  360,
  720,
  1440,
  2880,
  10_080,
  20_160,
];

/** The least round number that is not below a value. @param {number} value */
export function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return ([1, 1.5, 2, 3, 4, 5, 6, 8].find((factor) => factor * power >= value) ?? 10) * power;
}

/** @param {ChartData} data @param {number} width @param {number} height */
export function plot(data, width, height) {
  const length = data.edges.length - 1;
  const [start = 0, end = 0] = [data.edges[0], data.edges.at(-1)];
  const slot = (width - MARGIN.left - MARGIN.right) / length;
  const floor = height - MARGIN.bottom;
  const { bottom, top } = axisRange(data);
  /** @param {number} bucket */
  const x = (bucket) => MARGIN.left + bucket * slot;
  /** @param {number} value */
  const y = (value) => floor - ((value - bottom) / (top - bottom)) * (floor - MARGIN.top);

  const levels = height < 120 ? [bottom, top] : [bottom, bottom < 0 ? 0 : top / 2, top];
  const grid = levels.flatMap((value) => [
    svg("line", { class: "grid", x1: x(0), x2: x(length), y1: y(value), y2: y(value) }),
    svg(
      "text",
      { x: MARGIN.left - 8, y: y(value) + 4, "text-anchor": "end" },
      value ? (data.axis ?? data.format)(value) : "0",
    ),
  ]);
  const ticks = timeTicks(start, end, width / 85)
    .map(({ time, label }) => ({ at: x(((time - start) / (end - start)) * length), label }))
    .filter(({ at }) => at < width - 32)
    .map(({ at, label }) => svg("text", { x: at, y: height - 4, "text-anchor": "middle" }, label));
  const marks = data.lines ? data.series.map((series) => line(series, x, y, data.joined)) : bars(data, x, y);
  const reference =
    data.reference && line({ ...data.reference, values: data.reference.values.slice(0, length) }, x, y, data.joined);
  reference?.classList.add("reference");
  return svg("svg", { width, height, "aria-hidden": true }, grid, ticks, marks, reference);
}

/** @param {ChartData} data */
function axisRange({ series, reference, edges, lines }) {
  let [least, most] = [0, 0];
  for (let bucket = 0; bucket < edges.length - 1; bucket++) {
    const values = series.map((one) => one.values[bucket] ?? 0);
    const heights = [...(lines ? values : [values.reduce((a, b) => a + b, 0)]), reference?.values[bucket] ?? 0];
    least = Math.min(least, ...heights);
    most = Math.max(most, ...heights);
  }
  // Counts get a whole number halfway up.
  const half = most > 0 ? roundUp(most / 2) : 0.5;
  const top = 2 * (!lines && Number.isInteger(most) ? Math.ceil(half) : half);
  return { bottom: least < 0 ? -roundUp(-least) : 0, top };
}

/** @param {ChartData} data @param {(bucket: number) => number} x @param {(value: number) => number} y */
function bars({ series, edges }, x, y) {
  const slot = x(1) - x(0);
  const width = Math.min(48, Math.max(1, slot * 0.78));
  const tops = edges.map(() => y(0));
  return series.map(({ tone, values }) => {
    const steps = values.map((value, bucket) => {
      if (!value) return "";
      const height = Math.max(2, y(0) - y(value));
      tops[bucket] = (tops[bucket] ?? 0) - height;
      return `M${x(bucket + 0.5) - width / 2} ${tops[bucket]}h${width}v${height}h${-width}z`;
    });
    return svg("path", { class: "bars", "data-tone": tone, d: steps.join("") });
  });
}

/**
 * A line with a dot for each value. Unless joined, it breaks where a bucket is empty.
 * @param {Series} series @param {(bucket: number) => number} x @param {(value: number) => number} y
 * @param {boolean | undefined} joined
 */
function line({ tone, values }, x, y, joined) {
  const points = values.map((value, bucket) => (value === undefined ? "" : `${x(bucket + 0.5)} ${y(value)}`));
  const path = (joined ? points.filter(Boolean) : points)
    .map((point, at, all) => point && (all[at - 1] ? "L" : "M") + point)
    .join("");
  const dots = points.map((point) => point && `M${point}h0`).join("");
  return svg(
    "g",
    { "data-tone": tone },
    svg("path", { class: "line", d: path }),
    svg("path", { class: "line dots", d: dots }),
  );
}

/** Round local times between two others. @param {number} from @param {number} to @param {number} most */
function timeTicks(from, to, most) {
  const least = (to - from) / Math.max(2, most);
  const step = TICK_MINUTES.map((minutes) => Math.round(minutes * 60_000)).find((length) => length >= least);
  const months = [1, 2, 3, 6].find((count) => count * 30 * DAY >= least) ?? 12 * Math.ceil(least / (365 * DAY));
  const ticks = [];
  const cursor = new Date(from);
  cursor.setHours(0, 0, 0, 0);
  if (!step) cursor.setMonth(0, 1);
  else if (step < DAY) cursor.setTime(from - ((from - cursor.getTime()) % step));
  while (cursor.getTime() <= to) {
    const time = cursor.getTime();
    if (time >= from) ticks.push({ time, label: tickLabel(time, step) });
    if (!step) cursor.setMonth(cursor.getMonth() + months);
    else if (step >= DAY) cursor.setDate(cursor.getDate() + step / DAY);
    else cursor.setTime(time + step);
  }
  return ticks;
}

/** @param {number} time @param {number | undefined} step none for months */
function tickLabel(time, step) {
  if (!step) return month(time);
  return clock(time) === "00:00:00" ? date(time) : clock(time, step < 60_000);
}
