/** @import { Aggregate, Group } from "../api/types.js" */
/** @import { Range } from "../search/range.js" */
import { go } from "../app/router.js";
import { h } from "../lib/dom.js";
import { compact, cost, count, duration } from "../lib/format.js";
import { between, timeline } from "../search/range.js";
import { seriesLabel, timeChart } from "../ui/chart.js";
import { FAILED, LLM, spansBehind, WITH_COST, WITH_TOKENS } from "./drill.js";

/**
 * @typedef {object} Trend
 * @property {string} title
 * @property {string} behind the condition that selects the spans behind the figures
 * @property {string} [sort]
 * @property {{ name: string, tone: string, pick: (group: Group) => number | undefined }[]} series
 * @property {(value: number) => string} format
 * @property {(value: number) => string} [axis]
 * @property {boolean} [lines] lines, of the model calls alone
 */

/** @param {string} name @param {string} tone */
const percentile = (name, tone) => ({ name, tone, pick: (/** @type {Group} */ group) => group.percentiles_ms?.[name] });

/** @type {Trend[]} */
const TRENDS = [
  {
    title: "LLM requests",
    behind: LLM,
    format: count,
    axis: compact,
    series: [{ name: "Requests", tone: "accent", pick: ({ totals }) => totals.llm_calls }],
  },
  {
    title: "Errors",
    behind: FAILED,
    format: count,
    axis: compact,
    series: [{ name: "Failed spans", tone: "error", pick: ({ totals }) => totals.errors }],
  },
  {
    title: "LLM latency",
    behind: LLM,
    sort: "-duration",
    format: duration,
    lines: true,
    series: [percentile("p99", "rose"), percentile("p95", "amber"), percentile("p50", "accent")],
  },
  {
    title: "Tokens",
    behind: WITH_TOKENS,
    sort: "-total_tokens",
    format: (value) => count(Math.round(value)),
    axis: compact,
    series: [
      { name: "Input", tone: "accent", pick: ({ totals }) => Number(totals.usage?.input_tokens ?? 0) },
      { name: "Output", tone: "teal", pick: ({ totals }) => Number(totals.usage?.output_tokens ?? 0) },
    ],
  },
  {
    title: "Cost",
    behind: WITH_COST,
    sort: "-cost",
    format: cost,
    series: [{ name: "Cost", tone: "teal", pick: ({ totals }) => totals.cost }],
  },
];

/** The charts over time. @param {AbortSignal} signal */
export function trends(signal) {
  /** @type {Range} */
  let shown = {};
  const cards = TRENDS.map((trend) => {
    const { title, behind, sort, series } = trend;
    const chart = timeChart(
      `${title} over time`,
      (from, to) => go(spansBehind([behind], { sort, ...between(from, to, shown) })),
      signal,
    );
    const legend = series.length > 1 && h("div", "legend", series.map(seriesLabel));
    return {
      trend,
      chart,
      element: h("section", "card", h("div", "card-head", h("h2", "", title), legend), chart.element),
    };
  });
  return {
    element: h(
      "div",
      "trends",
      cards.map((card) => card.element),
    ),
    /** @param {Aggregate} all @param {Aggregate} llm with the same buckets @param {Range} range */
    show(all, llm, range) {
      const line = timeline(all, range);
      shown = range;
      for (const { trend, chart } of cards) {
        const series =
          line &&
          trend.series.map((one) => ({ ...one, values: line.values(one.pick, (trend.lines ? llm : all).groups) }));
        chart.show(series && { ...trend, ...line.frame, series });
      }
    },
  };
}
