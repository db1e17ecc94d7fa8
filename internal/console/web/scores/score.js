/** @import { Score } from "../api/types.js" */
import { change } from "../api/client.js";
import { readStored } from "../lib/stored.js";

/** The score that Good and Bad set, to 1 and 0. */
export const QUALITY = "quality";
/** The score whose label is a free note. */
export const NOTE = "note";

/**
 * What a score judges: a span, or the whole trace, whose scores its root span holds.
 * @typedef {{ project: string, traceID: string, spanID: string, ofTrace: boolean }} Subject
 */

/** Each author has one score of a name, so people who give their names do not replace each other's. */
export const author = () => readStored("author") || "console";

/** @param {Score} score */
export function verdict({ name, type, value, label }) {
  if (type === "boolean" && value !== undefined)
    return (name === QUALITY ? ["bad", "good"] : ["false", "true"])[Number(value !== 0)] ?? "";
  return [value, label].filter((part) => part !== undefined).join(" · ");
}

/** @param {Subject} subject @param {{ name: string, value?: number | boolean, label?: string, reason?: string, type?: string }} score */
export function addScore({ project, traceID, spanID, ofTrace }, score) {
  const body = { trace_id: traceID, span_id: ofTrace ? undefined : spanID, author: author(), source: "ui", ...score };
  return change("POST", "scores", { project }, body);
}

/** @param {"PATCH" | "DELETE"} method @param {Subject} subject @param {Score} score @param {object} [changes] */
export function changeScore(method, { project, traceID, spanID }, { id }, changes) {
  return change(method, `scores/${encodeURIComponent(id)}`, { project, trace_id: traceID, span_id: spanID }, changes);
}
