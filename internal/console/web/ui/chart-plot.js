// Draws the axes and marks of a time chart.

import { svg } from "../lib/dom.js";
import { clock, date, month } from "../lib/format.js";

/**
 * @typedef {{ name: string, tone: string, values: (number | undefined)[] }} Series
 * @typedef {object} ChartData
 * @property {number} start of the first bucket, in Unix milliseconds
 * @property {number} step the length of a bucket
 * @property {number} length the number of buckets
 * @property {Series[]} series
 * @property {(value: number) => string} format
 * @property {(value: number) => string} [axis] a shorter form, for the axis
 * @property {boolean} [lines] lines rather than stacked bars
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
  const slot = (width - MARGIN.left - MARGIN.right) / data.length;
  const floor = height - MARGIN.bottom;
  const ceiling = axisTop(data);
  /** @param {number} bucket */
  const x = (bucket) => MARGIN.left + bucket * slot;
  /** @param {number} value */
  const y = (value) => floor - (value / ceiling) * (floor - MARGIN.top);

  const levels = height < 120 ? [0, ceiling] : [0, ceiling / 2, ceiling];
  const grid = levels.flatMap((value) => [
    svg("line", { class: "grid", x1: x(0), x2: x(data.length), y1: y(value), y2: y(value) }),
    svg(
      "text",
      { x: MARGIN.left - 8, y: y(value) + 4, "text-anchor": "end" },
      value ? (data.axis ?? data.format)(value) : "0",
    ),
  ]);
  const ticks = timeTicks(data.start, data.start + data.step * data.length, width / 85)
    .map(({ time, label }) => ({ at: x((time - data.start) / data.step), label }))
    .filter(({ at }) => at < width - 32)
    .map(({ at, label }) => svg("text", { x: at, y: height - 4, "text-anchor": "middle" }, label));
  const marks = data.lines ? data.series.map((series) => line(series, x, y)) : bars(data, x, y);
  return svg("svg", { width, height, "aria-hidden": true }, grid, ticks, marks);
}

/** @param {ChartData} data */
function axisTop({ series, length, lines }) {
  let most = 0;
  for (let bucket = 0; bucket < length; bucket++) {
    const values = series.map((one) => one.values[bucket] ?? 0);
    most = Math.max(most, lines ? Math.max(...values) : values.reduce((a, b) => a + b, 0));
  }
  return most > 0 ? 2 * (Number.isInteger(most) ? Math.ceil(roundUp(most / 2)) : roundUp(most / 2)) : 2;
}

/** @param {ChartData} data @param {(bucket: number) => number} x @param {(value: number) => number} y */
function bars({ series, length }, x, y) {
  const slot = x(1) - x(0);
  const width = Math.min(48, Math.max(1, slot * 0.78));
  const tops = Array.from({ length }, () => y(0));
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
 * A line that breaks where a bucket is empty, with a dot for each value.
 * @param {Series} series @param {(bucket: number) => number} x @param {(value: number) => number} y
 */
function line({ tone, values }, x, y) {
  const points = values.map((value, bucket) => (value === undefined ? "" : `${x(bucket + 0.5)} ${y(value)}`));
  const path = points.map((point, bucket) => point && (points[bucket - 1] ? "L" : "M") + point).join("");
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
