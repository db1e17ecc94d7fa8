/** @import { Group, Params } from "../api/types.js" */
import { get } from "../api/client.js";
import { allOf, member } from "../lib/query-text.js";

const MOST_GROUPS = 10_000;

/**
 * An aggregate whose groups also hold some scores: the mean of each, or else the counts of its labels.
 * @param {Params & { q?: string, by?: string }} params @param {string[]} names @param {AbortSignal} signal
 */
export async function aggregateWithScores(params, names, signal) {
  const aggregate = await get("aggregate", { ...params, scores: names.join(",") }, signal);
  /** @param {Group} group */
  const keyOf = ({ bucket, values }) => JSON.stringify([bucket, values.slice(0, aggregate.by.length)]);
  const groups = new Map(aggregate.groups.map((group) => [keyOf(group), group]));

  /** @param {string} name */
  async function countLabels(name) {
    const field = member("scores", name);
    const q = allOf(params.q ?? "", `${field} is not null`);
    const by = [...aggregate.by, field].join(",");
    const labelled = await get(
      "aggregate",
      { ...params, q, by, order: "spans", percentiles: "none", limit: MOST_GROUPS },
      signal,
    );
    for (const [key, parts] of Map.groupBy(labelled.groups, keyOf)) {
      const group = groups.get(key);
      const labels = Object.fromEntries(parts.map(({ values, totals }) => [values.at(-1), totals.spans]));
      const count = parts.reduce((sum, { totals }) => sum + totals.spans, 0);
      if (group) group.scores = { ...group.scores, [name]: { count, labels } };
    }
  }

  const withNoMean = names
    .map((name) => name.toLowerCase())
    .filter((name) => !aggregate.groups.some((group) => group.scores?.[name]?.mean !== undefined));
  await Promise.all(withNoMean.map(countLabels));
  return aggregate;
}
