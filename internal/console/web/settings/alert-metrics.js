/** @import { Rule } from "./types.js" */
import { cost, count, duration, percent, scoreValue } from "../lib/format.js";

/**
 * What an alert can watch. A bound is typed in `unit`, which is `scale` times the API's.
 * @typedef {{ title: string, format: (value: number) => string, unit: string, scale: number }} Metric
 */

/** @param {string} title @returns {Metric} */
const counter = (title) => ({
  title,
  format: (value) => (Number.isInteger(value) ? count(value) : String(value)),
  unit: "",
  scale: 1,
});

/** @type {Map<string, Metric>} */
const METRICS = new Map([
  ["cost", { title: "Cost", format: cost, unit: "US dollars", scale: 1 }],
  ["tokens", counter("Tokens")],
  ["spans", counter("Spans")],
  ["errors", counter("Errors")],
  ["error_rate", { title: "Error rate", format: (value) => percent(value, 1), unit: "percent", scale: 0.01 }],
]);

export const SCORE = "score.";
export const USUAL_METRICS = [...METRICS.keys(), "p50", "p95", "p99", SCORE];

/** @param {string} name @returns {Metric} */
export function metricOf(name) {
  if (name === SCORE) return { title: "A score's mean", format: scoreValue, unit: "", scale: 1 };
  if (name.startsWith(SCORE)) return { ...metricOf(SCORE), title: `Mean ${name.slice(SCORE.length)}` };
  return METRICS.get(name) ?? { title: `Latency ${name}`, format: duration, unit: "seconds", scale: 1000 };
}

/** A rule in words. @param {Rule} rule */
export function describe({ metric, by, window, above, below }) {
  const { title, format } = metricOf(metric);
  const bound = above ?? below ?? 0;
  return `${title}${by ? ` of any ${by}` : ""} ${above === undefined ? "below" : "above"} ${typeof bound === "number" ? format(bound) : bound} in ${window}`;
}
