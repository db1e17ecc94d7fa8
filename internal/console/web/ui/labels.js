// Small pieces that name a span's kind, its status and its figures in the same way everywhere.

/** @import { Summary, Totals, Usage } from "../api/types.js" */
/** @import { Child } from "../lib/dom.js" */
import { longText } from "../content/long-text.js";
import { h } from "../lib/dom.js";
import { brief, cost, count, counted, dateTime, duration } from "../lib/format.js";
import { icon } from "./icons.js";

export const REPEATED_USAGE = "Another span of this trace reports the same usage, so totals leave this figure out";

/** @param {string} kind */
export const kindIcon = (kind) =>
  h("span", { class: "kind", "data-kind": kind, role: "img", "aria-label": kind, title: kind }, icon(kind));

/** @param {number} errors */
export const errorBadge = (errors) => errors > 0 && h("span", "badge error", icon("error"), counted(errors, "error"));

/** @param {string} name @param {string} value */
export const scoreBadge = (name, value) =>
  h(
    "span",
    { class: "badge score", title: brief(`${name}: ${value}`) },
    h("span", "clip", brief(name, 24)),
    h("b", "", brief(value, 16)),
  );

/** @param {string} sign @param {string} meaning */
const mark = (sign, meaning) => h("span", { class: "mark", role: "img", "aria-label": meaning, title: meaning }, sign);

/** Follows a cost that leaves out tokens with no price, or stands for it if all are such. @param {Totals} totals */
export function unpricedMark({ cost: dollars, unpriced_tokens: unpriced }) {
  return unpriced
    ? mark(dollars === undefined ? "no price" : "+", `Leaves out ${counted(unpriced, "token")} with no price`)
    : undefined;
}

/** Precedes a span's cost that is only an estimate. @param {{ cost_estimated?: boolean }} span */
export const estimateMark = (span) =>
  span.cost_estimated && mark("≈", "Estimated: the rate of this service tier, modality or host is not known");

/** @param {string} name */
export const nameOf = (name) => brief(name) || "(no name)";

/** @param {string} time */
export const timestamp = (time) => h("time", { datetime: time, title: time }, dateTime(time));

/** @param {Usage} usage */
export const usageText = (usage) => `${count(usage.input_tokens)} in, ${count(usage.output_tokens)} out`;

/** A row of named figures. One with no value is left out. @param {[string, Child][]} entries */
export function facts(entries) {
  return h(
    "dl",
    "facts",
    entries.map(([name, value]) => value && h("div", "", h("dt", "", name), h("dd", "", value))),
  );
}

/** @param {Usage | undefined} usage */
export const tokens = (usage) => usage && [count(usage.total_tokens), h("span", "muted", ` (${usageText(usage)})`)];

/** @param {Totals} totals @returns {Child} */
export const totalCost = (totals) =>
  totals.cost === undefined ? unpricedMark(totals) : [cost(totals.cost), unpricedMark(totals)];

/** Why a span, trace or turn failed. @param {string} title @param {string | undefined} message */
export const errorBox = (title, message) =>
  h("div", "error-box", icon("error"), h("div", "", h("b", "", brief(title)), message && longText(message, 500)));

/** The figures of a trace or a thread. @param {Summary} summary @returns {[string, Child][]} */
export function summaryFacts({ start_time, duration_ms, totals }) {
  return [
    ["Started", timestamp(start_time)],
    ["Duration", duration(duration_ms)],
    ["Spans", count(totals.spans)],
    ["LLM calls", totals.llm_calls > 0 && count(totals.llm_calls)],
    ["Tokens", tokens(totals.usage)],
    ["Cost", totalCost(totals)],
  ];
}
