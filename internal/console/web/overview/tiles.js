/** @import { Child } from "../lib/dom.js" */
/** @import { Figures } from "./figures.js" */
import { h } from "../lib/dom.js";
import { compact, cost, count, counted, duration, NONE, percent } from "../lib/format.js";
import { changeTone, relativeChange } from "../ui/change.js";
import { unpricedMark } from "../ui/labels.js";
import { FAILED, LLM, spansBehind, WITH_COST, WITH_TOKENS } from "./drill.js";

/**
 * @typedef {object} Tile
 * @property {string} title
 * @property {(figures: Figures) => number | undefined} pick
 * @property {(value: number | undefined) => string} format
 * @property {Child} note
 * @property {string} href
 * @property {Child} [mark]
 * @property {boolean} [neutral] more of it is neither good nor bad
 */

/** The headline figures. @param {Figures} now @param {Figures | undefined} before the period to compare with */
export function tiles(now, before) {
  const { totals } = now.all;
  const { spans, errors, llm_calls: calls, usage, cost: dollars, unpriced_tokens: unpriced } = totals;
  const latency = now.llm?.percentiles_ms;
  const llmSpans = now.llm?.totals.spans ?? 0;
  const costNote = dollars === undefined ? "no span has a price" : `${calls ? cost(dollars / calls) : NONE} a request`;
  /** @type {Tile[]} */
  const all = [
    {
      title: "LLM requests",
      pick: ({ all }) => all.totals.llm_calls,
      format: count,
      note: llmSpans > calls ? `recorded by ${counted(llmSpans, "span")}` : `among ${counted(spans, "span")}`,
      href: spansBehind([LLM]),
      neutral: true,
    },
    {
      title: "Errors",
      pick: ({ all }) => all.totals.errors,
      format: count,
      note: `${percent(errors, spans)} of spans`,
      href: spansBehind([FAILED]),
    },
    {
      title: "Median LLM latency",
      pick: ({ llm }) => llm?.percentiles_ms?.p50,
      format: duration,
      note: latency && `p95 ${duration(latency.p95)} · p99 ${duration(latency.p99)}`,
      href: spansBehind([LLM], { sort: "-duration" }),
    },
    {
      title: "Tokens",
      pick: ({ all }) => all.totals.usage && Number(all.totals.usage.total_tokens),
      format: compact,
      note: usage && `${compact(usage.input_tokens)} in · ${compact(usage.output_tokens)} out`,
      href: spansBehind([WITH_TOKENS], { sort: "-total_tokens" }),
      neutral: true,
    },
    {
      title: "Cost",
      pick: ({ all }) => all.totals.cost,
      format: cost,
      mark: dollars !== undefined && unpricedMark(totals),
      note: unpriced ? `${compact(unpriced)} tokens have no price` : costNote,
      href: spansBehind([WITH_COST], { sort: "-cost" }),
    },
  ];
  return all.map((tile) =>
    h(
      "a",
      { class: "card tile", href: tile.href },
      h("span", "muted", tile.title),
      h("b", "", tile.format(tile.pick(now)), tile.mark),
      h("span", "muted note", tile.note),
      before && comparison(tile, tile.pick(before), tile.pick(now)),
    ),
  );
}

/** @param {Tile} tile @param {number | undefined} was @param {number | undefined} is */
function comparison({ format, neutral }, was, is) {
  const known = was !== undefined && is !== undefined;
  const change = known && was !== 0 && h("span", neutral ? "" : changeTone(is - was), `${relativeChange(was, is)} `);
  return h("span", "note versus", change, h("span", "muted", `${change ? "from" : "was"} ${format(was)}`));
}
