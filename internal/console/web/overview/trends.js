/** @import { Group } from "../api/types.js" */
/** @import { Figures } from "./figures.js" */
/** @import { Trend } from "./trend-card.js" */
import { h } from "../lib/dom.js";
import { compact, cost, count, duration } from "../lib/format.js";
import { FAILED, LLM, WITH_COST, WITH_TOKENS } from "./drill.js";
import { trendCard } from "./trend-card.js";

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
    source: "llmOverTime",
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
  const cards = TRENDS.map((trend) => trendCard(trend, signal));
  return {
    element: h(
      "div",
      "trends",
      cards.map((card) => card.element),
    ),
    /** @param {Figures} now @param {Figures | undefined} before */
    show(now, before) {
      for (const card of cards) card.show(now, before);
    },
  };
}
