/** @import { Aggregate, Group } from "../api/types.js" */
/** @import { Column } from "../ui/table.js" */
import { currentRoute, go, hrefWith } from "../app/router.js";
import { fill, h } from "../lib/dom.js";
import { brief, columnCost, count, duration, NONE } from "../lib/format.js";
import { bodyRow, headerRow } from "../ui/table.js";
import { FAILED, spansBehind } from "./drill.js";

const FIELDS = new Map([
  ["model", "Model"],
  ["provider", "Provider"],
  ["name", "Span name"],
  ["facets.tool_name", "Tool"],
  ["agent", "Agent"],
  ["kind", "Kind"],
  ["service", "Service"],
  ["environment", "Environment"],
  ["user", "User"],
  ["error_type", "Error type"],
]);
const MOST_GROUPS = 50;

/** What to ask the aggregate route for. The URL's `by` may name any field. */
export function breakdownParams() {
  const { by = "model", order = "cost" } = currentRoute().params;
  return { by, order, limit: MOST_GROUPS };
}

/** The table of totals for each value of a field. */
export function breakdown() {
  const picker = h("select", { "aria-label": "Group by" });
  picker.addEventListener("change", () => go(hrefWith({ by: picker.value })));
  const table = h("table", { class: "table", "aria-label": "Breakdown" });
  const note = h("span", "muted");
  const element = h(
    "section",
    "card breakdown",
    h("div", "card-head", h("h2", "", "By"), picker, h("span", "spacer"), note),
    h("div", "scroll", table),
  );
  let shown = "";

  /** @param {Aggregate} aggregate */
  function show(aggregate) {
    const { by, order } = breakdownParams();
    const state = JSON.stringify([aggregate, location.hash]);
    if (state === shown) return;
    shown = state;
    const groups = aggregate.groups.filter(
      (group) => group.values.some((value) => value !== null) || group.totals.usage || group.totals.cost,
    );
    const fields = new Map([...FIELDS, [by, FIELDS.get(by) ?? by]]);
    const all = columns(fields.get(by) ?? by, Math.max(...groups.map((group) => group.totals.cost ?? 0)));
    fill(
      picker,
      [...fields].map(([value, title]) => h("option", { value }, title)),
    ).value = by;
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
      cell: ({ query, values }) =>
        h(
          "a",
          { class: "clip", href: spansBehind([query]) },
          brief(values.map((value) => value ?? "(none)").join(", ")) || '""',
        ),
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
        return h("div", "", meter, sorted(group, columnCost(group.totals.cost), "-cost"));
      },
    },
  ];
}
