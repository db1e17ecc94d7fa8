/** @import { Group } from "../api/types.js" */
import { h } from "../lib/dom.js";
import { compact, cost, count, counted, duration, NONE, percent } from "../lib/format.js";
import { FAILED, LLM, spansBehind, WITH_COST, WITH_TOKENS } from "./drill.js";

/** The headline figures. @param {Group} all of every matching span @param {Group | undefined} llm of the model calls among them */
export function tiles({ totals }, llm) {
  const { spans, errors, llm_calls: calls, usage, cost: dollars } = totals;
  const latency = llm?.percentiles_ms;
  const llmSpans = llm?.totals.spans ?? 0;
  const callsNote = llmSpans > calls ? `recorded by ${counted(llmSpans, "span")}` : `among ${counted(spans, "span")}`;
  return [
    tile("LLM requests", count(calls), callsNote, spansBehind([LLM])),
    tile("Errors", count(errors), `${percent(errors, spans)} of spans`, spansBehind([FAILED])),
    tile(
      "Median LLM latency",
      duration(latency?.p50),
      latency && `p95 ${duration(latency.p95)} · p99 ${duration(latency.p99)}`,
      spansBehind([LLM], { sort: "-duration" }),
    ),
    tile(
      "Tokens",
      compact(usage?.total_tokens),
      usage && `${compact(usage.input_tokens)} in · ${compact(usage.output_tokens)} out`,
      spansBehind([WITH_TOKENS], { sort: "-total_tokens" }),
    ),
    tile(
      "Cost",
      cost(dollars),
      dollars === undefined ? "no span has a price" : `${calls ? cost(dollars / calls) : NONE} a request`,
      spansBehind([WITH_COST], { sort: "-cost" }),
    ),
  ];
}

/** @param {string} title @param {string} figure @param {string | undefined} note @param {string} href */
function tile(title, figure, note, href) {
  return h("a", { class: "card tile", href }, h("span", "muted", title), h("b", "", figure), h("span", "muted", note));
}
