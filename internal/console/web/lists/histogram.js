/** @import { Search } from "../search/range.js" */
import { get } from "../api/client.js";
import { go, hrefWith } from "../app/router.js";
import { fill, h } from "../lib/dom.js";
import { compact, count, counted } from "../lib/format.js";
import { between } from "../search/range.js";
import { timeline } from "../search/timeline.js";
import { seriesLabel, timeChart } from "../ui/chart.js";
import { messageOf } from "../ui/states.js";

/** The matching spans over time. Picking a stretch narrows the range to it. @param {AbortSignal} lifetime */
export function histogram(lifetime) {
  /** @type {Search | undefined} */
  let shown;
  const chart = timeChart("Matching spans over time", (from, to) => go(hrefWith(between(from, to, shown))), lifetime);
  const legend = h("div", "legend");

  /** @param {Search} search @param {AbortSignal} signal */
  async function load(search, signal) {
    try {
      const aggregate = await get("aggregate", { ...search, bucket: "auto", percentiles: "none" }, signal);
      const line = timeline(aggregate, search);
      /** @param {"spans" | "errors"} figure */
      const sum = (figure) => aggregate.groups.reduce((total, group) => total + group.totals[figure], 0);
      const series = line && [
        { name: "Failed", tone: "error", values: line.values(({ totals }) => totals.errors) },
        { name: "OK", tone: "accent", values: line.values(({ totals }) => totals.spans - totals.errors) },
      ];
      shown = search;
      chart.show(series && { edges: line.edges, series, format: count, axis: compact });
      const failed = sum("errors") > 0 && seriesLabel({ name: `${count(sum("errors"))} failed`, tone: "error" });
      fill(
        legend,
        seriesLabel({ name: counted(sum("spans"), search.q ? "matching span" : "span"), tone: "accent" }),
        failed,
      );
    } catch (error) {
      if (signal.aborted) return;
      chart.show(undefined);
      fill(legend, `No histogram: ${messageOf(error)}`);
    }
  }

  return { chart: chart.element, legend, load };
}
