/** @import { Message, SpanDetail, Trace, TreeRow } from "../api/types.js" */
/** @import { Context } from "../app/router.js" */
/** @import { SpanCache } from "./span-cache.js" */
import { get, getSpan } from "../api/client.js";
import { href } from "../app/router.js";
import { repeatedFrom } from "../conversation/sameness.js";
import { allOf, equals } from "../lib/query-text.js";

/** Agents take turns, so the call that this one goes on from may be a few calls back. */
const MOST_TRIED = 3;

/** The messages of a model call's input that an earlier call was sent too. @typedef {{ messages: Set<Message>, link: string }} Repeated */

/** The model calls that started before a span, newest first, less those that wrap it or that it wraps. @param {TreeRow[]} rows @param {string} spanID */
function earlierCalls(rows, spanID) {
  const at = rows.findIndex((row) => row.span_id === spanID);
  const { offset_ms: start = 0, descendants: below = 0 } = rows[at] ?? {};
  /** @param {TreeRow} row @param {number} index */
  const overlaps = (row, index) => (index <= at ? at <= index + (row.descendants ?? 0) : index <= at + below);
  return rows
    .filter(
      (row, index) =>
        row.kind === "llm" && row.offset_ms + (row.duration_ms ?? 0) / 2 <= start && !overlaps(row, index),
    )
    .sort((a, b) => a.offset_ms - b.offset_ms)
    .reverse();
}

/**
 * Finds the call whose history a model call repeats: in its trace, else in the turn before of its thread.
 * @param {Context} context @param {Trace} trace @param {SpanCache} cache @param {SpanDetail} detail
 * @returns {Promise<Repeated | undefined>}
 */
export async function callBefore({ project, signal }, { trace, spans }, cache, { span, conversation }) {
  if (span.kind !== "llm" || conversation.input.length < 2) return undefined;
  let earlier = earlierCalls(spans, span.span_id)
    .slice(0, MOST_TRIED)
    .map((row) => cache.get(row.span_id));
  if (earlier.length === 0 && trace.thread) {
    const q = allOf(equals("thread", trace.thread), "kind = llm", `start_time < ${trace.start_time}`);
    const page = await get("spans", { project, q, limit: MOST_TRIED }, signal);
    earlier = page.spans.map((row) => getSpan(project, row.trace_id, row.span_id, signal));
  }
  const candidates = (await Promise.all(earlier)).map((call) => ({
    messages: repeatedFrom(conversation.input, call.conversation.input),
    link: href("trace", { id: call.span.trace_id, span: call.span.span_id }),
  }));
  const [best] = candidates.sort((a, b) => b.messages.size - a.messages.size);
  return best?.messages.size ? best : undefined;
}
