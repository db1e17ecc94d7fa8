/** @import { Params } from "../api/types.js" */
/** @import { Context, View } from "../app/router.js" */
/** @import { Search } from "../search/range.js" */
import { get } from "../api/client.js";
import { fill, h } from "../lib/dom.js";
import { allOf } from "../lib/query-text.js";
import { bucketFor } from "../search/range.js";
import { resultsPage } from "../search/results.js";
import { breakdown, breakdownParams } from "./breakdown.js";
import { LLM } from "./drill.js";
import { tiles } from "./tiles.js";
import { trends } from "./trends.js";

const MOST_BUCKETS = 40;

/** Requests, errors, latency, tokens and cost: in all, over time, and by a field. @param {Context} context @returns {View} */
export function overviewView(context) {
  const figures = h("div", "tiles");
  const charts = trends(context.signal);
  const table = breakdown();

  /** @param {Search} search @param {AbortSignal} signal */
  async function load(search, signal) {
    /** @param {Params} params */
    const aggregate = (params) => get("aggregate", { ...search, ...params }, signal);
    // The user's own query goes first and alone, so that a fault's position is within it.
    const overTime = await aggregate({ bucket: bucketFor(search, MOST_BUCKETS), percentiles: "none" });
    if (overTime.groups.length === 0) return false;
    const q = allOf(search.q ?? "", LLM);
    const [all, llm, llmOverTime, groups] = await Promise.all([
      aggregate({ percentiles: "none" }),
      aggregate({ q }),
      aggregate({ q, bucket: `${(overTime.bucket_ms ?? 0) / 1000}s` }),
      aggregate(breakdownParams()),
    ]);
    const focused = [...figures.children].findIndex((tile) => tile.matches(":focus"));
    fill(figures, all.groups[0] && tiles(all.groups[0], llm.groups[0]));
    figures.querySelectorAll("a")[focused]?.focus({ preventScroll: true });
    charts.show(overTime, llmOverTime, search);
    table.show(groups);
    return true;
  }

  const element = h("div", "scroll overview", figures, charts.element, table.element);
  return resultsPage(context, { title: "Overview", noun: "spans", element, load });
}
