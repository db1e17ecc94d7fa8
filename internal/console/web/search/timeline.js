/** @import { Aggregate, Group } from "../api/types.js" */
/** @import { Range } from "./range.js" */
import { instant } from "./range.js";

const MOST_BUCKETS = 2000;
const HOUR = 3_600_000;
const MONTH = 30.4 * 24 * HOUR;

/** Moves by a bucket on the local calendar, where days and months differ in length. @param {number} time @param {number} step */
function shifted(time, step) {
  const date = new Date(time);
  if (Math.abs(step) > 0.9 * MONTH) return date.setMonth(date.getMonth() + Math.round(step / MONTH));
  return Math.abs(step) > HOUR ? date.setMilliseconds(date.getMilliseconds() + step) : time + step;
}

/** @param {Group} group */
const startOf = (group) => Date.parse(group.bucket ?? "");

/**
 * Lays an aggregate's buckets over the whole range, the empty ones included.
 * @param {Aggregate} aggregate @param {Range} range
 */
export function timeline({ groups, bucket_ms: step }, range) {
  const ends = new Map(groups.map((group) => [startOf(group), Date.parse(group.bucket_end ?? "")]));
  const starts = [...ends.keys()].sort((a, b) => a - b);
  const [earliest, latest] = [starts[0], starts.at(-1)];
  if (!step || earliest === undefined || latest === undefined) return undefined;
  let first = Math.min(earliest, instant(range.since) ?? earliest);
  let last = Math.max(latest, instant(range.until) ?? (range.since ? Date.now() : latest));
  if ((last - first) / step > MOST_BUCKETS) [first, last] = [earliest, latest];

  const edges = [earliest];
  for (let at = earliest; at > first && edges.length < MOST_BUCKETS; edges.unshift(at)) at = shifted(at, -step);
  for (let at = earliest; at <= last && edges.length <= MOST_BUCKETS; edges.push(at)) {
    const expected = ends.get(at) || shifted(at, step);
    const known = starts.find((start) => start > at) ?? Number.POSITIVE_INFINITY;
    at = known < expected + step / 2 ? known : expected;
  }
  return {
    edges,
    /** @param {(group: Group) => number | undefined} pick @param {Group[]} [from] groups with the same buckets */
    values(pick, from = groups) {
      const byTime = new Map(from.map((group) => [startOf(group), pick(group)]));
      return edges.slice(0, -1).map((start) => byTime.get(start));
    },
  };
}
