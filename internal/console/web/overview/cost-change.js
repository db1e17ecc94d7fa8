/** @import { Aggregate, Group, Totals } from "../api/types.js" */
/** @import { Range } from "../search/range.js" */
/** @import { Column } from "../ui/table.js" */
/** @import { Figures } from "./figures.js" */
import { fill, h } from "../lib/dom.js";
import { columnCost, cost } from "../lib/format.js";
import { differenceLabel, relativeChange } from "../ui/change.js";
import { unpricedMark } from "../ui/labels.js";
import { plainTable } from "../ui/table.js";
import { spansBehind } from "./drill.js";
import { grouping, groupName, groupPicker } from "./grouping.js";

const MOST_ROWS = 8;
/** Sums of decimals that differ by less than this are equal. */
const ROUNDING = 1e-10;

/** A group's totals in the two periods. The row of all other groups has no `group`. @typedef {{ group?: Group, before?: Totals, now?: Totals }} Row */

/** A sign cannot stand before the "<" of a tiny cost. @param {number} dollars */
const changeInCost = (dollars) => (dollars < 0.00001 ? cost(dollars) : columnCost(dollars));

/** @param {Row} row */
function change({ before, now }) {
  const difference = (now?.cost ?? 0) - (before?.cost ?? 0);
  return Math.abs(difference) < ROUNDING ? 0 : difference;
}

/** The groups whose cost changed most, and one row for the rest, so that the rows add up. @param {Figures} now @param {Figures} before */
function rowsOf(now, before) {
  /** @type {Map<string, Row>} */
  const byQuery = new Map();
  for (const group of before.costs?.groups ?? []) byQuery.set(group.query, { group, before: group.totals });
  for (const group of now.costs?.groups ?? [])
    byQuery.set(group.query, { ...byQuery.get(group.query), group, now: group.totals });
  /** A group that is missing from a list that was cut may still have had a cost. @param {Aggregate | undefined} costs */
  const isWhole = (costs) => costs?.total === costs?.groups.length;
  const rows = [...byQuery.values()]
    .filter((row) => change(row) !== 0 && (row.before || isWhole(before.costs)) && (row.now || isWhole(now.costs)))
    .sort((a, b) => Math.abs(change(b)) - Math.abs(change(a)))
    .slice(0, MOST_ROWS);

  /** @param {Figures} figures @param {"before" | "now"} period */
  const rest = ({ all }, period) => {
    const left = rows.reduce((sum, row) => sum - (row[period]?.cost ?? 0), all.totals.cost ?? 0);
    return { spans: 0, errors: 0, llm_calls: 0, cost: left < ROUNDING ? 0 : left };
  };
  const others = { before: rest(before, "before"), now: rest(now, "now") };
  return others.before.cost || others.now.cost ? [...rows, others] : rows;
}

/** Splits a change into its factors: cost is calls, times tokens per call, times price per token. @param {Row} row */
function explanation({ group, before, now }) {
  if (!group) return "";
  if (!before || !now) return before ? "Not in this period" : "New in this period";
  // Embeddings have tokens, but count as no calls.
  const hasCalls = before.llm_calls > 0 && now.llm_calls > 0;
  /** @param {Totals} totals */
  const factors = ({ llm_calls: calls, usage, cost: dollars = 0 }) => {
    const tokens = Number(usage?.total_tokens ?? 0);
    return [calls, tokens / (hasCalls ? calls : 1), dollars / tokens];
  };
  const [was, is] = [factors(before), factors(now)];
  const parts = ["calls", hasCalls ? "tokens per call" : "tokens", "price per token"].flatMap((name, at) => {
    const [a = 0, b = 0] = [was[at], is[at]];
    return a > 0 && Number.isFinite(a + b) && Math.abs(b - a) / a >= 0.005 ? `${name} ${relativeChange(a, b)}` : [];
  });
  return parts.join(", ");
}

/** @param {"before" | "now"} period @param {string} title @param {Range} range @returns {Column<Row>} */
const costColumn = (period, title, { since, until }) => ({
  title,
  class: "number",
  cell({ group, [period]: totals }) {
    const text = columnCost(totals?.cost ?? 0);
    const link = group && totals && h("a", { href: spansBehind([group.query], { since, until, sort: "-cost" }) }, text);
    return [link || text, totals && unpricedMark({ ...totals, cost: totals.cost ?? 0 })];
  },
});

/** The card that tells which groups made the cost differ from the period before. */
export function costChange() {
  const picker = groupPicker("Explain the change by");
  const total = h("span");
  const body = h("div", "scroll");
  const head = h("div", "card-head", h("h2", "", "Change in cost by"), picker.element, h("span", "spacer"), total);
  const element = h("section", { class: "card breakdown cost-change", hidden: true }, head, body);
  let shown = "";
  return {
    element,
    /** @param {Figures} now @param {Figures | undefined} before */
    show(now, before) {
      element.hidden = !before;
      if (!before) return;
      const rows = rowsOf(now, before);
      const state = JSON.stringify([rows, location.hash]);
      if (state === shown) return;
      shown = state;
      picker.show();
      fill(total, "In all ", differenceLabel(change({ before: before.all.totals, now: now.all.totals }), changeInCost));
      /** @type {Column<Row>[]} */
      const columns = [
        { title: grouping().title, class: "group", cell: ({ group }) => (group ? groupName(group) : "All others") },
        { title: "Change", class: "number", cell: (row) => differenceLabel(change(row), changeInCost) },
        costColumn("before", "Before", before.search),
        costColumn("now", "Now", now.search),
        { title: "Why", class: "why", cell: explanation },
      ];
      fill(
        body,
        rows.length > 0
          ? plainTable("Change in cost", columns, rows)
          : h("p", "card-note", "Neither period has a cost."),
      );
    },
  };
}
