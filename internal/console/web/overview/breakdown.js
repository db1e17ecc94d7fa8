/** @import { Group } from "../api/types.js" */
/** @import { Column } from "../ui/table.js" */
/** @import { Figures } from "./figures.js" */
import { go, hrefWith } from "../app/router.js";
import { fill, h } from "../lib/dom.js";
import { brief, columnCost, count, counted, duration, NONE, scoreFigure } from "../lib/format.js";
import { member } from "../lib/query-text.js";
import { unpricedMark } from "../ui/labels.js";
import { bodyRow, headerRow } from "../ui/table.js";
import { FAILED, spansBehind } from "./drill.js";
import { MOST_GROUPS } from "./figures.js";
import { grouping, groupName, groupPicker } from "./grouping.js";

/** The table of totals for each value of a field. */
export function breakdown() {
  const picker = groupPicker("Group by");
  const table = h("table", { class: "table", "aria-label": "Breakdown" });
  const note = h("span", "muted");
  const element = h(
    "section",
    "card breakdown",
    h("div", "card-head", h("h2", "", "By"), picker.element, h("span", "spacer"), note),
    h("div", "scroll", table),
  );
  let shown = "";

  /** @param {Figures} figures */
  function show({ groups: aggregate, scores }) {
    if (!aggregate) return;
    const { title, order } = grouping();
    const state = JSON.stringify([aggregate, location.hash]);
    if (state === shown) return;
    shown = state;
    const groups = aggregate.groups.filter(
      (group) =>
        group.values.some((value) => value !== null) || group.totals.usage || group.totals.cost || group.scores,
    );
    const all = [
      ...columns(title, Math.max(...groups.map((group) => group.totals.cost ?? 0))),
      ...scores.map(scoreColumn),
    ];
    table.style.setProperty("--scores", String(scores.length));
    picker.show();
    fill(
      note,
      groups.length === 0
        ? "No matching span has this field"
        : aggregate.total > MOST_GROUPS && `The first ${MOST_GROUPS} of ${count(aggregate.total)}`,
    );
    const head = headerRow(all, `-${order}`, (sort) => go(hrefWith({ order: sort.slice(1) })));
    fill(
      table,
      h("thead", "", head),
      h(
        "tbody",
        "",
        groups.map((group) => bodyRow(all, group)),
      ),
    );
  }

  return { element, show };
}

/** @param {string} title @param {number} dearest @returns {Column<Group>[]} */
function columns(title, dearest) {
  /** @param {Group} group @param {string} text @param {string} sort */
  const sorted = (group, text, sort) =>
    text === NONE ? h("span", "muted", NONE) : h("a", { href: spansBehind([group.query], { sort }) }, text);
  /** @param {string} name @returns {Column<Group>} */
  const latency = (name) => ({
    title: name,
    class: "number",
    cell: (group) => sorted(group, duration(group.percentiles_ms?.[name]), "-duration"),
  });
  return [
    {
      title,
      class: "group",
      cell: (group) => h("a", { class: "clip", href: spansBehind([group.query]) }, groupName(group)),
    },
    { title: "Spans", class: "number", sorts: ["-spans"], cell: ({ totals }) => count(totals.spans) },
    {
      title: "Errors",
      class: "number",
      sorts: ["-errors"],
      cell: ({ query, totals }) =>
        totals.errors
          ? h("a", { class: "danger", href: spansBehind([query, FAILED]) }, count(totals.errors))
          : h("span", "muted", NONE),
    },
    ...["p50", "p95", "p99"].map(latency),
    {
      title: "Tokens",
      class: "number",
      sorts: ["-tokens"],
      cell: (group) => sorted(group, count(group.totals.usage?.total_tokens), "-total_tokens"),
    },
    {
      title: "Cost",
      class: "number share",
      sorts: ["-cost"],
      cell(group) {
        const meter = h("span", {
          class: "meter",
          style: { "--share": `${(100 * (group.totals.cost ?? 0)) / (dearest || 1)}%` },
        });
        const { cost, unpriced_tokens: unpriced } = group.totals;
        const figure = (cost !== undefined || !unpriced) && sorted(group, columnCost(cost), "-cost");
        return h("div", "", meter, h("span", "", figure, unpricedMark(group.totals)));
      },
    },
  ];
}

/** A score's mean in each group, which leads to its spans, the lowest first. @param {{ name: string }} score @returns {Column<Group>} */
function scoreColumn({ name }) {
  const field = member("scores", name);
  return {
    title: brief(name, 60),
    hint: `Score: ${name}`,
    class: "number score",
    cell({ query, scores }) {
      const figures = scores?.[name.toLowerCase()];
      if (!figures) return h("span", "muted", NONE);
      const text = brief(scoreFigure(figures) ?? NONE);
      const href = spansBehind([query, `${field} is not null`], { sort: field });
      return h("a", { href, title: `${text}, of ${counted(figures.count, "span")}` }, text);
    },
  };
}
