// The values of the fields that a user added as columns. One aggregate gives a field for many rows.

import { scoreFigure } from "../lib/format.js";
import { allOf, keyOfMember } from "../lib/query-text.js";
/** @import { Group } from "../api/types.js" */
/** @import { Search } from "../search/range.js" */
/** @import { ListKind } from "./kinds.js" */
import { aggregateWithScores } from "../scores/aggregate.js";

/** A gateway takes a request line of 10 KB. */
const MOST_URL_BYTES = 4000;
const MOST_GROUPS = 2000;
const MOST_VALUES = 3;

/** @type {WeakMap<object, Map<string, string>>} */
const texts = new WeakMap();

/** @param {object} row @param {string} field */
export const fieldText = (row, field) => texts.get(row)?.get(field);

/**
 * Looks fields up for fieldText. A row of many spans gets their commonest values, and a score's mean.
 * @template {object} Row
 * @param {ListKind<Row>} kind @param {Row[]} rows @param {string[]} fields @param {Search} search @param {AbortSignal} signal
 */
export async function lookUpFields(kind, rows, fields, search, signal) {
  const scope = kind.ofMatches ? search : { project: search.project, q: "" };
  /** @param {Row} row */
  const literal = (row) => JSON.stringify(kind.keyOf(row).at(-1));

  /** @param {Row[]} batch @param {string} field */
  async function lookUp(batch, field) {
    const q = allOf(scope.q ?? "", `${kind.keyFields.at(-1)} in (${batch.map(literal)})`);
    const score = keyOfMember("scores", field);
    const by = [...kind.keyFields, ...(score ? [] : [field])].join(",");
    const params = { ...scope, q, by, percentiles: "none", limit: MOST_GROUPS };
    const { groups, total } = await aggregateWithScores(params, score ? [score] : [], signal);
    /** @param {Group} group */
    const textOf = (group) => (score ? scoreFigure(group.scores?.[score.toLowerCase()]) : group.values.at(-1));
    for (const row of batch) {
      const key = kind.keyOf(row);
      const values = groups
        .filter((group) => key.every((part, at) => group.values[at] === part))
        .flatMap((group) => textOf(group) ?? []);
      const isCut = values.length > MOST_VALUES || total > groups.length;
      const shown = [...values.slice(0, MOST_VALUES), ...(isCut ? ["…"] : [])];
      if (shown.length > 0) texts.set(row, (texts.get(row) ?? new Map()).set(field, shown.join(", ")));
    }
  }

  /** @type {Row[][]} */
  const batches = [];
  let room = 0;
  for (const row of rows) {
    const size = encodeURIComponent(`${literal(row)},`).length;
    if (size > room) {
      batches.push([]);
      room = MOST_URL_BYTES;
    }
    batches.at(-1)?.push(row);
    room -= size;
  }
  await Promise.all(fields.flatMap((field) => batches.map((batch) => lookUp(batch, field))));
}
