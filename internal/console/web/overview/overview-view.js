/** @import { Context, View } from "../app/router.js" */
/** @import { Search } from "../search/range.js" */
import { currentRoute, go, hrefWith } from "../app/router.js";
import { fill, h } from "../lib/dom.js";
import { previousPeriod, rangeLabel } from "../search/range.js";
import { resultsPage } from "../search/results.js";
import { button, setPressed } from "../ui/controls.js";
import { icon } from "../ui/icons.js";
import { breakdown } from "./breakdown.js";
import { costChange } from "./cost-change.js";
import { fetchFigures } from "./figures.js";
import { scoreTrends } from "./score-trends.js";
import { tiles } from "./tiles.js";
import { trends } from "./trends.js";

const isComparing = () => Boolean(currentRoute().params.compare);

/** Requests, errors, latency, tokens, cost and scores: in all, over time, and by a field. @param {Context} context @returns {View} */
export function overviewView(context) {
  const note = h("p", "muted comparison-note");
  const headline = h("div", "tiles");
  const changes = costChange();
  const charts = trends(context.signal);
  const scores = scoreTrends(context.signal);
  const table = breakdown();
  const compare = button([icon("compare"), h("span", "wide-only", "Compare")], () =>
    go(hrefWith({ compare: isComparing() ? undefined : 1 })),
  );
  compare.ariaLabel = "Compare";
  compare.title = "Compare with the period before";

  /** @param {Search} search @param {AbortSignal} signal */
  async function load(search, signal) {
    setPressed(compare, isComparing());
    const periods = isComparing() ? previousPeriod(search, currentRoute().params.since === "today") : undefined;
    const now = await fetchFigures({ ...search, ...periods?.present }, signal, Boolean(periods));
    if (!now) return false;
    const before = periods && (await fetchFigures({ ...search, ...periods.previous }, signal, true, now));
    signal.throwIfAborted();

    const refusal = "To compare, pick a time range that has a start, and leave since and until out of the query.";
    const beside =
      periods &&
      `Compared with ${rangeLabel(periods.previous)}${before ? ", the dashed line in each chart" : ", which has no matching spans"}.`;
    fill(note, isComparing() && (beside ?? refusal));
    const focused = [...headline.children].findIndex((tile) => tile.matches(":focus"));
    fill(headline, tiles(now, before));
    headline.querySelectorAll("a")[focused]?.focus({ preventScroll: true });
    changes.show(now, before);
    charts.show(now, before);
    scores.show(now, before);
    table.show(now);
    return true;
  }

  const element = h(
    "div",
    "scroll overview",
    note,
    headline,
    changes.element,
    charts.element,
    scores.element,
    table.element,
  );
  return resultsPage(context, { title: "Overview", noun: "spans", element, load, controls: [compare] });
}
