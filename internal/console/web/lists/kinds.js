// The lists of spans, traces and threads: what each asks for, and its columns.

/** @import { Params, SpanRow, Summary, ThreadRow, TraceRow } from "../api/types.js" */
/** @import { Child } from "../lib/dom.js" */
/** @import { Search } from "../search/range.js" */
/** @import { ListColumn } from "./columns.js" */
import { get } from "../api/client.js";
import { href } from "../app/router.js";
import { h } from "../lib/dom.js";
import { brief, count, duration } from "../lib/format.js";
import { icon } from "../ui/icons.js";
import { errorBadge, estimateMark, kindIcon, nameOf, REPEATED_USAGE } from "../ui/labels.js";
import {
  contextColumn,
  costCell,
  LABELS_COLUMN,
  nameCell,
  previewColumn,
  TOTALS,
  timeCell,
  tokenCell,
} from "./cells.js";

/**
 * @template Row
 * @typedef {object} ListKind
 * @property {string} noun in the singular
 * @property {ListColumn<Row>[]} columns the first always shows
 * @property {string} usualSort
 * @property {(params: Search & Params, signal: AbortSignal) => Promise<{ rows: Row[], total?: number, next_cursor?: string }>} fetch
 * @property {string[]} keyFields the fields whose values identify a row; the last is the most selective
 * @property {(row: Row) => string[]} keyOf those values
 * @property {boolean} [ofMatches] a row sums only the matching spans, not all that share its key
 * @property {boolean} [sortsByAnyField]
 * @property {(row: Row) => { id: string, span?: string }} [target] the trace that a row opens
 * @property {(search: Search, sort: string | undefined) => Params} exported
 */

const NEWEST_FIRST = "-start_time";

/** @param {SpanRow} row @param {Child} figure */
const unlessRepeated = (row, figure) =>
  row.usage_repeated ? h("span", { class: "repeated", title: REPEATED_USAGE }, figure) : figure;

/** @param {Search} search */
const wholeTraces = (search) => ({ ...search, q: search.q && `trace(${search.q})` });

/** @param {string} field */
const bothWays = (field) => [`-${field}`, field];

/** @type {ListColumn<Summary>[]} */
const SUMMARY_COLUMNS = [
  {
    id: "duration",
    title: "Duration",
    class: "number",
    sorts: ["-duration"],
    cell: (row) => duration(row.duration_ms),
  },
  TOTALS.tokens,
  TOTALS.cost,
  { id: "started", title: "Started", class: "time", sorts: [NEWEST_FIRST], cell: (row) => timeCell(row.start_time) },
];

/** @type {ListKind<SpanRow>} */
export const SPANS = {
  noun: "span",
  usualSort: NEWEST_FIRST,
  fetch: (params, signal) => get("spans", params, signal).then((page) => ({ ...page, rows: page.spans })),
  keyFields: ["trace_id", "span_id"],
  keyOf: (row) => [row.trace_id, row.span_id],
  sortsByAnyField: true,
  target: (row) => ({ id: row.trace_id, span: row.span_id }),
  exported: (search, sort) => ({ ...search, sort }),
  columns: [
    {
      id: "name",
      title: "Name",
      class: "name",
      sorts: ["name", "-name"],
      cell(row) {
        const badge = row.status === "error" && h("span", "badge error", icon("error"), "error");
        const link = href("trace", { id: row.trace_id, span: row.span_id });
        return nameCell(link, kindIcon(row.kind), nameOf(row.name), badge, [row.kind, row.model ?? row.service]);
      },
    },
    previewColumn("Input and output"),
    { ...contextColumn(true), hidden: true },
    LABELS_COLUMN,
    {
      id: "duration",
      title: "Duration",
      class: "number",
      sorts: bothWays("duration"),
      cell: (row) => (row.duration_ms === undefined ? "running" : duration(row.duration_ms)),
    },
    {
      id: "tokens",
      title: "Tokens",
      class: "number",
      sorts: bothWays("total_tokens"),
      cell: (row) => unlessRepeated(row, tokenCell(row.usage)),
    },
    {
      id: "cost",
      title: "Cost",
      class: "number cost",
      sorts: bothWays("cost"),
      cell: (row) => unlessRepeated(row, [estimateMark(row), costCell(row.cost)]),
    },
    {
      id: "started",
      title: "Started",
      class: "time",
      sorts: bothWays("start_time"),
      cell: (row) => timeCell(row.start_time),
    },
  ],
};

/** @type {ListKind<TraceRow>} */
export const TRACES = {
  noun: "trace",
  usualSort: NEWEST_FIRST,
  fetch: (params, signal) =>
    get("traces", { ...params, count: !params.cursor }, signal).then((page) => ({ ...page, rows: page.traces })),
  keyFields: ["trace_id"],
  keyOf: (row) => [row.trace_id],
  target: (row) => ({ id: row.trace_id }),
  exported: wholeTraces,
  columns: [
    {
      id: "name",
      title: "Name",
      class: "name",
      cell(row) {
        const link = href("trace", { id: row.trace_id });
        return nameCell(link, kindIcon(row.kind), nameOf(row.name), errorBadge(row.totals.errors), [
          row.service,
          ...row.models,
        ]);
      },
    },
    previewColumn("Input and output"),
    contextColumn(true),
    LABELS_COLUMN,
    TOTALS.spans,
    TOTALS.errors,
    ...SUMMARY_COLUMNS,
  ],
};

/** @type {ListKind<ThreadRow>} */
export const THREADS = {
  noun: "thread",
  usualSort: NEWEST_FIRST,
  fetch: (params, signal) =>
    get("threads", { ...params, count: !params.cursor }, signal).then((page) => ({ ...page, rows: page.threads })),
  keyFields: ["thread"],
  keyOf: (row) => [row.thread],
  exported: wholeTraces,
  columns: [
    {
      id: "name",
      title: "Thread",
      class: "name",
      cell(row) {
        const mark = h("span", { class: "kind", "data-kind": "agent" }, icon("thread"));
        return nameCell(
          href("thread", { id: row.thread }),
          mark,
          brief(row.thread),
          errorBadge(row.totals.errors),
          row.models,
        );
      },
    },
    previewColumn("First input and last output"),
    contextColumn(false),
    LABELS_COLUMN,
    { id: "turns", title: "Turns", class: "number narrow optional", cell: (row) => count(row.traces) },
    { ...TOTALS.spans, hidden: true },
    TOTALS.errors,
    ...SUMMARY_COLUMNS,
  ],
};
