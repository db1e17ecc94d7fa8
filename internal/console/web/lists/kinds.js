// The three lists: what each asks for, and its columns.

/** @import { Params, Previews, SpanRow, Summary, ThreadRow, TraceRow, Usage } from "../api/types.js" */
/** @import { Child } from "../lib/dom.js" */
/** @import { Search } from "../search/range.js" */
/** @import { Column } from "../ui/table.js" */
import { get } from "../api/client.js";
import { href } from "../app/router.js";
import { h } from "../lib/dom.js";
import { brief, clock, columnCost, compact, cost, count, date, duration, NONE } from "../lib/format.js";
import { icon } from "../ui/icons.js";
import { errorBadge, kindIcon, nameOf, REPEATED_USAGE, scoreBadge, usageText } from "../ui/labels.js";

/**
 * @template Row
 * @typedef {object} ListKind
 * @property {string} noun in the singular
 * @property {Column<Row>[]} columns
 * @property {(params: Params, signal: AbortSignal) => Promise<{ rows: Row[], total?: number, next_cursor?: string }>} fetch
 * @property {(row: Row) => { id: string, span?: string }} [target] the trace that a row opens
 * @property {(search: Search, sort: string | undefined) => Params} exported
 */

/** @param {string} link @param {Child} mark @param {string} name @param {Child} badge @param {(string | undefined)[]} details */
function nameCell(link, mark, name, badge, details) {
  const second = brief(details.filter(Boolean).join(" · "));
  const text = h(
    "div",
    "lines",
    h("div", "named", h("a", { class: "clip", href: link, title: name }, name), badge),
    second && h("div", "clip muted", second),
  );
  return h("div", "named", mark, text);
}

/** @param {Previews & { error_message?: string }} row */
function previews({ input_preview: input, output_preview: output, error_message: error }) {
  const answer = error ? h("div", "clip danger", error) : output && h("div", "clip muted", output);
  return h("div", "lines", input && h("div", "clip", input), answer);
}

/** @param {SpanRow} row */
function scoreBadges({ score_values: scores = {} }) {
  const badges = Object.entries(scores).map(([name, value]) =>
    scoreBadge(name, typeof value === "number" ? compact(value) : value),
  );
  return badges.length > 0 && h("div", "scores", badges.slice(0, 2));
}

/** @param {Usage | undefined} usage */
const tokenCell = (usage) =>
  h("span", { class: usage ? "tokens" : "muted", title: usage && usageText(usage) }, count(usage?.total_tokens));

/** @param {number | undefined} dollars */
const costCell = (dollars) =>
  dollars === undefined ? h("span", "muted", NONE) : h("span", { title: cost(dollars) }, columnCost(dollars));

/** @param {SpanRow} row @param {Child} figure */
const unlessRepeated = (row, figure) =>
  row.usage_repeated ? h("span", { class: "repeated", title: REPEATED_USAGE }, figure) : figure;

/** @param {string} time */
const timeCell = (time) =>
  h("time", { class: "lines", datetime: time, title: time }, h("div", "", clock(time)), h("div", "muted", date(time)));

/** @param {Search} search */
const wholeTraces = (search) => ({ ...search, q: search.q && `trace(${search.q})` });

/** @param {string} field */
const bothWays = (field) => [`-${field}`, field];

/** @param {boolean} sortable @returns {Column<Summary>[]} */
function summaryColumns(sortable) {
  /** @param {string} field */
  const by = (field) => (sortable ? [`-${field}`] : []);
  return [
    { title: "Spans", class: "number narrow optional", sorts: by("spans"), cell: (row) => count(row.totals.spans) },
    {
      title: "Errors",
      class: "number narrow optional",
      sorts: by("errors"),
      cell: ({ totals }) => h("span", totals.errors ? "danger" : "muted", totals.errors ? count(totals.errors) : NONE),
    },
    { title: "Duration", class: "number", sorts: by("duration"), cell: (row) => duration(row.duration_ms) },
    { title: "Tokens", class: "number", sorts: by("total_tokens"), cell: (row) => tokenCell(row.totals.usage) },
    { title: "Cost", class: "number", sorts: by("cost"), cell: (row) => costCell(row.totals.cost) },
    { title: "Started", class: "time", sorts: by("start_time"), cell: (row) => timeCell(row.start_time) },
  ];
}

/** @type {ListKind<SpanRow>} */
export const SPANS = {
  noun: "span",
  fetch: (params, signal) => get("spans", params, signal).then((page) => ({ ...page, rows: page.spans })),
  target: (row) => ({ id: row.trace_id, span: row.span_id }),
  exported: (search, sort) => ({ ...search, sort }),
  columns: [
    {
      title: "Name",
      class: "name",
      sorts: ["name", "-name"],
      cell(row) {
        const badge = row.status === "error" && h("span", "badge error", icon("error"), "error");
        return nameCell(
          href("trace", { id: row.trace_id, span: row.span_id }),
          kindIcon(row.kind),
          nameOf(row.name),
          badge,
          [row.kind, row.model ?? row.service],
        );
      },
    },
    { title: "Input and output", class: "preview", cell: (row) => h("div", "named", previews(row), scoreBadges(row)) },
    {
      title: "Duration",
      class: "number",
      sorts: bothWays("duration"),
      cell: (row) => (row.duration_ms === undefined ? "running" : duration(row.duration_ms)),
    },
    {
      title: "Tokens",
      class: "number",
      sorts: bothWays("total_tokens"),
      cell: (row) => unlessRepeated(row, tokenCell(row.usage)),
    },
    { title: "Cost", class: "number", sorts: bothWays("cost"), cell: (row) => unlessRepeated(row, costCell(row.cost)) },
    { title: "Started", class: "time", sorts: bothWays("start_time"), cell: (row) => timeCell(row.start_time) },
  ],
};

/** @type {ListKind<TraceRow>} */
export const TRACES = {
  noun: "trace",
  fetch: (params, signal) =>
    get("traces", { ...params, count: !params.cursor }, signal).then((page) => ({ ...page, rows: page.traces })),
  target: (row) => ({ id: row.trace_id }),
  exported: wholeTraces,
  columns: [
    {
      title: "Name",
      class: "name",
      cell: (row) =>
        nameCell(
          href("trace", { id: row.trace_id }),
          kindIcon(row.kind),
          nameOf(row.name),
          errorBadge(row.totals.errors),
          [row.service, ...row.models],
        ),
    },
    { title: "Input and output", class: "preview", cell: previews },
    ...summaryColumns(true),
  ],
};

/** @type {ListKind<ThreadRow>} */
export const THREADS = {
  noun: "thread",
  fetch: (params, signal) =>
    get("threads", { ...params, sort: undefined, count: !params.cursor }, signal).then((page) => ({
      ...page,
      rows: page.threads,
    })),
  exported: wholeTraces,
  columns: [
    {
      title: "Thread",
      class: "name",
      cell(row) {
        const mark = h("span", { class: "kind", "data-kind": "agent" }, icon("thread"));
        return nameCell(href("thread", { id: row.thread }), mark, brief(row.thread), errorBadge(row.totals.errors), [
          row.user,
          ...row.models,
        ]);
      },
    },
    { title: "First input and last output", class: "preview", cell: previews },
    { title: "Turns", class: "number narrow optional", cell: (row) => count(row.traces) },
    ...summaryColumns(false).slice(2),
  ],
};
