/** @import { Group } from "../api/types.js" */
/** @import { Child } from "../lib/dom.js" */
/** @import { Range } from "../search/range.js" */
/** @import { Figures } from "./figures.js" */
import { go } from "../app/router.js";
import { fill, h } from "../lib/dom.js";
import { between } from "../search/range.js";
import { timeline } from "../search/timeline.js";
import { seriesLabel, timeChart } from "../ui/chart.js";
import { spansBehind } from "./drill.js";

/**
 * @typedef {object} Trend
 * @property {string} title
 * @property {string} behind the condition that selects the spans behind the figures
 * @property {string} [sort]
 * @property {"llmOverTime" | "scoresOverTime"} [source] where its groups are, unless in `overTime`
 * @property {{ name: string, tone: string, pick: (group: Group) => number | undefined }[]} series
 * @property {(value: number) => string} format
 * @property {(value: number) => string} [axis]
 * @property {boolean} [lines] lines rather than stacked bars
 * @property {boolean} [joined] lines go on across empty buckets
 */

/** One chart over time, in a card. @param {Trend} trend @param {AbortSignal} signal */
export function trendCard(trend, signal) {
  const { title, behind, sort, series, source = "overTime", lines } = trend;
  /** @type {Range} */
  let range = {};
  const chart = timeChart(
    `${title} over time`,
    (from, to) => go(spansBehind([behind], { sort, ...between(from, to, range) })),
    signal,
  );
  const legend = h("div", "legend");

  /** The period before as one line: the height of the bars, or the last of the lines. @param {Figures} before */
  function previous(before) {
    const last = series.at(-1);
    /** @param {Group} group */
    const pick = (group) => (lines ? last?.pick(group) : series.reduce((sum, one) => sum + (one.pick(group) ?? 0), 0));
    const values = timeline(before.overTime, before.search)?.values(pick, before[source]?.groups ?? []) ?? [];
    const name = lines && series.length > 1 ? `${last?.name} before` : "Before";
    return { name, tone: "muted", values: lines ? values : values.map((value) => value ?? 0) };
  }

  return {
    element: h("section", "card", h("div", "card-head", h("h2", "clip", title), legend), chart.element),
    /** @param {Figures} now @param {Figures | undefined} before @param {Child} [note] */
    show(now, before, note) {
      const line = timeline(now.overTime, now.search);
      range = now.search;
      fill(legend, note || ((series.length > 1 || source === "scoresOverTime") && series.map(seriesLabel)));
      chart.show(
        line && {
          ...trend,
          edges: line.edges,
          series: series.map((one) => ({ ...one, values: line.values(one.pick, now[source]?.groups ?? []) })),
          reference: before && previous(before),
        },
      );
    },
  };
}
