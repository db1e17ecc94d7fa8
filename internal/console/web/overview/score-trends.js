/** @import { Group, ScoreFigures } from "../api/types.js" */
/** @import { Figures } from "./figures.js" */
/** @import { Trend } from "./trend-card.js" */
import { fill, h } from "../lib/dom.js";
import { brief, compact, count, counted, scoreValue } from "../lib/format.js";
import { member } from "../lib/query-text.js";
import { trendCard } from "./trend-card.js";

const LABEL_TONES = ["accent", "teal", "amber", "rose"];

/** A number's mean as a line, or else the counts of the commonest labels as bars. @param {ScoreFigures & { name: string }} score @returns {Trend} */
function trendOf({ name, mean, labels = {} }) {
  const field = member("scores", name);
  const shared = {
    title: `Score: ${brief(name, 60)}`,
    behind: `${field} is not null`,
    sort: field,
    source: /** @type {const} */ ("scoresOverTime"),
  };
  /** @param {Group} group */
  const figures = (group) => group.scores?.[name.toLowerCase()];
  if (mean !== undefined) {
    return {
      ...shared,
      format: scoreValue,
      lines: true,
      joined: true,
      series: [{ name: "Mean", tone: "accent", pick: (group) => figures(group)?.mean }],
    };
  }
  const ranked = Object.entries(labels).sort(([a, m], [b, n]) => n - m || a.localeCompare(b));
  const named = ranked.slice(0, LABEL_TONES.length).map(([label]) => label);
  /** @param {(label: string) => boolean} test @returns {(group: Group) => number} */
  const counting = (test) => (group) =>
    Object.entries(figures(group)?.labels ?? {}).reduce((sum, [label, times]) => sum + (test(label) ? times : 0), 0);
  const series = named.map((label, at) => ({
    name: brief(label, 16),
    tone: LABEL_TONES[at] ?? "",
    pick: counting((other) => other === label),
  }));
  const others = { name: "Others", tone: "muted", pick: counting((label) => !named.includes(label)) };
  return {
    ...shared,
    format: count,
    axis: compact,
    series: ranked.length > named.length ? [...series, others] : series,
  };
}

/** A chart for each of the commonest scores. @param {AbortSignal} signal */
export function scoreTrends(signal) {
  const element = h("div", "score-trends");
  /** @type {ReturnType<typeof trendCard>[]} */
  let cards = [];
  let shown = "";
  return {
    element,
    /** @param {Figures} now @param {Figures | undefined} before */
    show(now, before) {
      const all = now.scores.map(trendOf);
      // The cards stay while the scores do, so that live refresh keeps the focus.
      const state = JSON.stringify([all, now.scoresProblem]);
      if (state !== shown) {
        cards = all.map((trend) => trendCard(trend, signal));
        fill(
          element,
          cards.map((card) => card.element),
          now.scoresProblem && h("p", "danger", `Could not load the scores: ${now.scoresProblem}`),
        );
      }
      shown = state;
      for (const [at, { name, mean, count: times }] of now.scores.entries()) {
        const was = before?.scores.find((score) => score.name === name)?.mean;
        const note =
          mean !== undefined &&
          `mean ${scoreValue(mean)} of ${counted(times, "span")}${was === undefined ? "" : `, was ${scoreValue(was)}`}`;
        cards[at]?.show(now, before, note);
      }
    },
  };
}
