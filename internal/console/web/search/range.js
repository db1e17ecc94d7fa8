// The time range in the URL: `since` is an age such as 24h, a time, "today", "yesterday" or "all"; `until` is a time.

/** @import { Route } from "../app/router.js" */
import { clock, date, dateTime } from "../lib/format.js";
import { hasOwnRange } from "../lib/query-text.js";

/** @typedef {{ since?: string, until?: string }} Range as the API takes it */
/** @typedef {Range & { project: string, q?: string, tz?: string }} Search */

export const PRESETS = new Map([
  ["15m", "Last 15 minutes"],
  ["1h", "Last hour"],
  ["6h", "Last 6 hours"],
  ["today", "Today"],
  ["yesterday", "Yesterday"],
  ["24h", "Last 24 hours"],
  ["7d", "Last 7 days"],
  ["30d", "Last 30 days"],
  ["all", "All time"],
]);
export const ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
const USUAL = "24h";
const BUCKETS = "1s 5s 10s 30s 1m 2m 5m 10m 15m 30m 1h 2h 3h 6h 12h 1d 2d 7d".split(" ");
/** @type {Record<string, number>} */
const UNITS = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };

/** The start of a local day, counted from today. @param {number} days */
function midnight(days) {
  const now = new Date();
  return new Date(now.getFullYear(), now.getMonth(), now.getDate() + days).getTime();
}

/** A query with its own `since` or `until` sets the usual range aside. @param {Route["params"]} params @returns {Range} */
export function rangeOf({ since, until, q = "" }) {
  if (since === "all") return { until };
  if (since === "today") return { since: new Date(midnight(0)).toISOString(), until };
  if (since === "yesterday")
    return until ? { since: new Date(midnight(-1)).toISOString(), until } : between(midnight(-1), midnight(0));
  return since || until || hasOwnRange(q) ? { since, until } : { since: USUAL };
}

/** @param {string} project @param {Route["params"]} params @returns {Search} */
export const searchOf = (project, params) => ({ project, q: params.q, tz: ZONE, ...rangeOf(params) });

/** A duration such as 24h in milliseconds. @param {string} text */
function lengthOf(text) {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?)([smhdw])$/.exec(text) ?? [];
  return amount ? Number(amount) * (UNITS[unit] ?? 0) : undefined;
}

/** An age or a time in Unix milliseconds. @param {string | undefined} text */
export function instant(text = "") {
  const age = lengthOf(text);
  const time = age === undefined ? Date.parse(text) : Date.now() - age;
  return Number.isNaN(new Date(time).getTime()) ? undefined : time;
}

/** @param {Route["params"]} params */
export function rangeLabel(params) {
  const { since, until } = rangeOf(params);
  if (!since && !until && hasOwnRange(params.q ?? "")) return "Set by the query";
  const preset = params.until ? undefined : PRESETS.get(params.since ?? since ?? "all");
  if (preset) return preset;
  const from = instant(since);
  const last = instant(until);
  if (last === undefined) return from === undefined ? "Unknown range" : `Since ${dateTime(from, false)}`;
  const to = last + 1;
  if (from === undefined) return `Until ${dateTime(to, false)}`;
  const seconds = to - from < 120_000;
  return `${dateTime(from, seconds)} – ${date(from) === date(to) ? clock(to, seconds) : dateTime(to, seconds)}`;
}

/**
 * The range from one time up to, but without, another, and no wider than a given one.
 * @param {number} from @param {number} to @param {Range} [within] @returns {Range}
 */
export function between(from, to, within = {}) {
  const since = new Date(Math.max(from, instant(within.since) ?? from)).toISOString();
  const cutShort = (instant(within.until) ?? to) < to;
  return { since, until: cutShort ? within.until : new Date(to - 1).toISOString().replace("Z", "999999Z") };
}

/** A round bucket that cuts a range into a number of pieces at most. @param {Range} range @param {number} most */
export function bucketFor({ since, until }, most) {
  const from = instant(since);
  if (from === undefined) return "auto";
  const least = ((instant(until) ?? Date.now()) - from) / most;
  return BUCKETS.find((bucket) => (lengthOf(bucket) ?? 0) >= least) ?? "auto";
}

/**
 * A range with fixed ends, and the one of the same length just before it. A range with no start has none.
 * @param {Search} search @param {boolean} isToday whose hours are compared with the same hours of yesterday
 */
export function previousPeriod({ since, until, q = "" }, isToday) {
  const from = instant(since);
  const to = (instant(until) ?? Date.now()) + 1;
  if (from === undefined || from >= to || hasOwnRange(q)) return undefined;
  /** @param {number} time */
  const dayBefore = (time) => new Date(time).setDate(new Date(time).getDate() - 1);
  const previous = isToday ? between(dayBefore(from), dayBefore(to)) : between(2 * from - to, from);
  // An open end stays open, so that a server whose clock is ahead loses no span.
  return { present: { since: new Date(from).toISOString(), until }, previous };
}
