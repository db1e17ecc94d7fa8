/** @import { Params } from "../api/types.js" */
import { currentRoute, href } from "../app/router.js";
import { allOf } from "../lib/query-text.js";

export const LLM = "kind = llm";
export const FAILED = "status = error";
export const WITH_TOKENS = "total_tokens > 0";
export const WITH_COST = "cost > 0";

/**
 * A link to the spans behind a figure: those of the present search that also meet some conditions.
 * @param {string[]} conditions @param {Params} [more]
 */
export function spansBehind(conditions, more = {}) {
  const { q = "", since, until } = currentRoute().params;
  return href("spans", { q: allOf(q, ...conditions), since, until, ...more });
}
